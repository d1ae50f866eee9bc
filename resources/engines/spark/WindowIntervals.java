package streamwright.spark;

import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.FunctionIdentifier;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DayTimeIntervalType;
import org.apache.spark.unsafe.types.UTF8String;
import scala.jdk.javaapi.CollectionConverters;

/**
 * A duration parameter is an `INTERVAL`, and Spark's window functions take their sizes only as
 * text.
 */
final class WindowIntervals {
  private WindowIntervals() {}

  static void allow(SparkSession spark) {
    var functions = spark.sessionState().functionRegistry();
    for (FunctionIdentifier name : CollectionConverters.asJava(functions.listFunction())) {
      if (!name.funcName().equals("window") && !name.funcName().equals("session_window")) continue;
      var original = functions.lookupFunctionBuilder(name).get();
      functions.registerFunction(
          name,
          functions.lookupFunction(name).get(),
          arguments -> {
            var spelt =
                CollectionConverters.asJava(arguments).stream()
                    .map(WindowIntervals::asText)
                    .toList();
            return original.apply(Catalyst.seq(spelt));
          });
    }
  }

  private static Expression asText(Expression argument) {
    return argument instanceof Literal literal && literal.dataType() instanceof DayTimeIntervalType
        ? new Literal(
            UTF8String.fromString(literal.value() + " microseconds"), DataTypes.StringType)
        : argument;
  }
}
