package streamwright.engines.flink;

import java.time.ZoneId;
import java.util.List;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.table.api.Schema;
import org.apache.flink.table.api.Table;
import org.apache.flink.table.api.TableException;
import org.apache.flink.table.api.bridge.java.StreamTableEnvironment;
import org.apache.flink.table.connector.ChangelogMode;
import org.apache.flink.table.types.DataType;
import org.apache.flink.table.types.logical.RowType;
import org.apache.flink.table.types.utils.DataTypeUtils;
import org.apache.flink.types.Row;
import streamwright.engines.Outlet;
import streamwright.engines.flink.RefusedQueries.Fault;

/** An outlet's query, planned. The fields of its `rows` are in Flink's internal form. */
record OutletQuery(
    Outlet outlet, RowType type, ZoneId zone, DataStream<Row> rows, boolean revises) {
  private static final String UPDATES =
      "It changes rows that it has already given, as an aggregate without a window, a ranking and an outer join do";

  /** Null if it has added to `faults`. */
  static OutletQuery plan(StreamTableEnvironment tables, Outlet outlet, List<Fault> faults) {
    int before = faults.size();
    try {
      Table result = tables.sqlQuery(outlet.sql());
      RowType type = (RowType) result.getResolvedSchema().toSinkRowDataType().getLogicalType();
      ZoneId zone = tables.getConfig().getLocalTimeZone();
      Results.converter(
          type,
          outlet.schema(),
          zone,
          (message, hint) -> faults.add(new Fault(outlet.name(), message, hint)));
      if (faults.size() > before) return null;
      DataStream<Row> rows = finalRowsOf(tables, result);
      boolean revises = rows == null;
      if (revises) rows = revisionsOf(tables, result, outlet, faults);
      return rows == null ? null : new OutletQuery(outlet, type, zone, rows, revises);
    } catch (RuntimeException | AssertionError failure) {
      String verdict = Failures.verdict(failure);
      faults.add(new Fault(outlet.name(), verdict, Hints.forVerdict(verdict)));
      return null;
    }
  }

  /** Null if the result changes rows that it has given. */
  private static DataStream<Row> finalRowsOf(StreamTableEnvironment tables, Table result) {
    try {
      return tables.toChangelogStream(result, columnsOf(result, null), ChangelogMode.insertOnly());
    } catch (TableException failure) {
      if (!String.valueOf(failure.getMessage())
          .matches("(?s)Table sink .* doesn't support consuming .*")) throw failure;
      return null;
    }
  }

  /** A topic can take a change only as a later record of the same key. */
  private static DataStream<Row> revisionsOf(
      StreamTableEnvironment tables, Table result, Outlet outlet, List<Fault> faults) {
    String fault = "the outlet has no key";
    if (outlet.key() != null) {
      DataStream<Row> rows =
          tables.toChangelogStream(result, columnsOf(result, outlet.key()), ChangelogMode.upsert());
      // The planner adds this where several rows may share the key, and would let them overwrite
      // each other.
      if (rows.getTransformation().getTransitivePredecessors().stream()
          .noneMatch(step -> step.getName().contains("SinkMaterializer"))) return rows;
      fault = "the outlet's key, `" + outlet.key() + "`, does not tell those rows apart";
    }
    faults.add(
        new Fault(
            outlet.name(), UPDATES + ", and " + fault + ".", Hints.forRevisions(result.explain())));
    return null;
  }

  private static Schema columnsOf(Table result, String key) {
    Schema.Builder schema = Schema.newBuilder();
    for (var column : result.getResolvedSchema().getColumns()) {
      DataType type =
          DataTypeUtils.toInternalDataType(DataTypeUtils.removeTimeAttribute(column.getDataType()));
      schema.column(
          column.getName(), column.getName().equals(key) ? type.notNull() : type.nullable());
    }
    return (key == null ? schema : schema.primaryKey(key)).build();
  }
}
