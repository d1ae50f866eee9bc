package streamwright.spark;

import static scala.jdk.javaapi.CollectionConverters.asJava;

import java.util.LinkedHashSet;
import java.util.Set;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.aggregate.AggregateExpression;
import org.apache.spark.sql.catalyst.plans.logical.Aggregate;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;

/**
 * What a query's state means: its groups, aggregates and windows. Spark compares only their types
 * with a checkpoint's, and would add the sums of one column or window to those of another.
 */
final class Aggregates {
  private final Set<String> parts = new LinkedHashSet<>();

  /** Without the numbers of columns, which differ from run to run, or their lateness. */
  static String of(Query query) {
    var found = new Aggregates();
    found.gather(query.records().queryExecution().analyzed());
    return String.join("; ", found.parts).replaceAll("#\\d+L?(-T\\d+ms)?", "");
  }

  private void gather(LogicalPlan step) {
    if (step instanceof Aggregate aggregate) {
      for (Expression group : asJava(aggregate.groupingExpressions())) parts.add("by " + group);
    }
    asJava(step.expressions()).forEach(this::gather);
    asJava(step.children()).forEach(this::gather);
  }

  private void gather(Expression expression) {
    String text = expression.toString();
    // By now a window is the arithmetic that finds its bounds.
    boolean window = text.matches("(?s)named_struct\\(start, .*precisetimestampconversion.*");
    if (window || expression instanceof AggregateExpression) parts.add(text);
    else asJava(expression.children()).forEach(this::gather);
  }
}
