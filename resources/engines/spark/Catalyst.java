package streamwright.spark;

import java.io.Serializable;
import java.util.List;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.expressions.CreateStruct;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.objects.Invoke;
import org.apache.spark.sql.classic.ExpressionUtils;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.StructType;
import scala.collection.immutable.Seq;
import scala.jdk.javaapi.CollectionConverters;

/**
 * Works on Spark's rows as it holds them. The rows that a UDF sees have lost the order of their
 * maps.
 */
final class Catalyst {
  private Catalyst() {}

  /**
   * Replaces each row by those that `function` gives for it. That has a public method `ArrayData
   * apply(InternalRow)`, and each task gets a copy of its own. As a generator it is called once a
   * row, however many filters follow.
   */
  static Dataset<Row> flatMap(Dataset<Row> rows, Serializable function, StructType result) {
    var columns = CollectionConverters.asJava(rows.queryExecution().analyzed().output());
    return flatMap(rows, List.copyOf(columns), function, result);
  }

  /** The same, where `function` is given a row of `values`. */
  static Dataset<Row> flatMap(
      Dataset<Row> rows, List<Expression> values, Serializable function, StructType result) {
    Expression row = CreateStruct.apply(seq(values));
    var call =
        new Invoke(
            Literal.fromObject(function),
            "apply",
            new ArrayType(result, false),
            seq(List.of(row)),
            seq(List.of()),
            /* propagateNull */ false,
            /* returnNullable */ false,
            /* isDeterministic */ true);
    return rows.select(functions.inline(ExpressionUtils.column(call)));
  }

  static <T> Seq<T> seq(List<T> items) {
    return CollectionConverters.asScala(items).toList();
  }
}
