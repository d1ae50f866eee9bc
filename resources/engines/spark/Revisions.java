package streamwright.spark;

import static scala.jdk.javaapi.CollectionConverters.asJava;

import java.util.ArrayList;
import java.util.List;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.analysis.EliminateSubqueryAliases;
import org.apache.spark.sql.catalyst.expressions.Alias;
import org.apache.spark.sql.catalyst.expressions.And;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.BinaryComparison;
import org.apache.spark.sql.catalyst.expressions.Cast;
import org.apache.spark.sql.catalyst.expressions.Concat;
import org.apache.spark.sql.catalyst.expressions.ConcatWs;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.GetStructField;
import org.apache.spark.sql.catalyst.expressions.If;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.expressions.TimeWindow;
import org.apache.spark.sql.catalyst.expressions.aggregate.AggregateExpression;
import org.apache.spark.sql.catalyst.optimizer.InlineCTE;
import org.apache.spark.sql.catalyst.optimizer.ReplaceDistinctWithAggregate;
import org.apache.spark.sql.catalyst.plans.logical.Aggregate;
import org.apache.spark.sql.catalyst.plans.logical.Filter;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.Project;
import org.apache.spark.sql.classic.Dataset$;
import org.apache.spark.sql.classic.SparkSession;
import scala.collection.immutable.Seq;
import streamwright.engines.Outlet;

/**
 * A query that revises the row of each group, with a key that identifies the group. Spark would
 * only stop writing a group that no longer meets `HAVING`, and here that gives a tombstone.
 */
final class Revisions {
  private final Dataset<Row> rows;
  private final Outlet outlet;

  // In terms of the output of `aggregate`.
  private final List<Expression> columns;
  private final List<Expression> conditions = new ArrayList<>();
  private Aggregate aggregate;

  private Revisions(Dataset<Row> rows, Outlet outlet) {
    this.rows = rows;
    this.outlet = outlet;
    columns = new ArrayList<>(asJava(rows.queryExecution().analyzed().output()));
  }

  static boolean isGrouped(Dataset<Row> rows) {
    return planOf(rows).exists(step -> step instanceof Aggregate && step.isStreaming());
  }

  /** Null for any other query. */
  static Revisions of(Dataset<Row> rows, Outlet outlet) {
    var found = new Revisions(rows, outlet);
    found.descend(planOf(rows));
    return found.aggregate != null && found.isKeyed() ? found : null;
  }

  private static LogicalPlan planOf(Dataset<Row> rows) {
    var plan = new InlineCTE(true, false).apply(rows.queryExecution().analyzed());
    return ReplaceDistinctWithAggregate.apply(EliminateSubqueryAliases.apply(plan));
  }

  private void descend(LogicalPlan step) {
    if (step instanceof Aggregate found) aggregate = found;
    else if (step instanceof Filter filter) {
      conditions.addAll(0, asJava(filter.splitConjunctivePredicates(filter.condition())));
      descend(filter.child());
    } else if (step instanceof Project project) {
      columns.replaceAll(column -> inlined(column, project.projectList()));
      conditions.replaceAll(condition -> inlined(condition, project.projectList()));
      descend(project.child());
    }
  }

  private static Expression inlined(Expression expression, Seq<NamedExpression> definitions) {
    if (!(expression instanceof Attribute name))
      return expression.mapChildren(child -> inlined(child, definitions));
    for (NamedExpression each : asJava(definitions)) {
      if (each instanceof Alias alias && alias.exprId().equals(name.exprId())) return alias.child();
    }
    return name;
  }

  private int keyColumn() {
    return List.of(rows.columns()).stream()
        .map(name -> name.equalsIgnoreCase(outlet.key()))
        .toList()
        .indexOf(true);
  }

  private boolean isKeyed() {
    if (keyColumn() < 0) return false;
    Expression key = inlined(columns.get(keyColumn()), aggregate.aggregateExpressions());
    return asJava(aggregate.groupingExpressions()).stream()
            .allMatch(group -> group.foldable() || holds(key, group))
        && !isAggregated(key);
  }

  /** Whether the key has the whole of the group in it. Either bound stands for a window. */
  private static boolean holds(Expression key, Expression group) {
    if (key.semanticEquals(group)) return true;
    boolean isWindow = group instanceof Attribute a && a.metadata().contains(TimeWindow.marker());
    boolean keepsAll =
        key instanceof Concat
            || key instanceof ConcatWs
            || key instanceof Cast cast && cast.dataType().typeName().equals("string")
            || key instanceof GetStructField && isWindow;
    return keepsAll && asJava(key.children()).stream().anyMatch(part -> holds(part, group));
  }

  private static boolean isAggregated(Expression expression) {
    return expression.exists(part -> part instanceof AggregateExpression);
  }

  /** As Spark's Kafka sink takes them. */
  Dataset<Row> records() {
    Expression stays = null;
    LogicalPlan groups = aggregate;
    for (Expression condition : conditions) {
      if (mayLapse(condition)) stays = stays == null ? condition : new And(stays, condition);
      else groups = new Filter(condition, groups);
    }
    if (stays == null) return RowWriter.recordsOf(rows, outlet);
    // Only the key of a row that has gone is computed: the rest may divide by zero.
    List<Expression> values = new ArrayList<>();
    for (Expression column : columns) {
      boolean isKey = values.size() == keyColumn();
      values.add(isKey ? column : new If(stays, column, new Literal(null, column.dataType())));
    }
    values.add(stays);
    // With no projection in between, the aggregates keep the order that a checkpoint has them in.
    var source = Dataset$.MODULE$.ofRows((SparkSession) rows.sparkSession(), groups);
    return RowWriter.revisionsOf(source, values, rows.schema(), outlet);
  }

  /** Whether a group that has met it may cease to. A count or a maximum only grows. */
  private boolean mayLapse(Expression condition) {
    Expression whole = inlined(condition, aggregate.aggregateExpressions());
    if (!isAggregated(whole)) return false;
    return !(whole instanceof BinaryComparison comparison
        && comparison.right().foldable()
        && comparison.left() instanceof AggregateExpression left
        && (left.aggregateFunction().prettyName() + comparison.symbol())
            .matches("(count|max)>=?|min<=?"));
  }
}
