package streamwright.engines.flink;

import static org.apache.flink.configuration.StateRecoveryOptions.SAVEPOINT_IGNORE_UNCLAIMED_STATE;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.table.api.bridge.java.StreamTableEnvironment;
import org.apache.flink.table.api.internal.TableEnvironmentInternal;
import org.apache.flink.table.catalog.CatalogBaseTable;
import org.apache.flink.table.catalog.ObjectIdentifier;
import org.apache.flink.table.catalog.UnresolvedIdentifier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import streamwright.engines.Inlet;
import streamwright.engines.Job;
import streamwright.engines.Outlet;
import streamwright.engines.flink.RefusedQueries.Fault;

/** Plans a query over the latest rows of the inlets that the job description's `upserts` names. */
final class Upserts {
  private static final Logger LOG = LoggerFactory.getLogger(Upserts.class);

  /** `name` keeps its operators' state apart from that of the same query over all revisions. */
  record Planned(OutletQuery query, String name, List<StartingOffsets> starts) {}

  private final StreamExecutionEnvironment flink;
  private final StreamTableEnvironment tables;
  private final Job job;
  private final boolean connected;

  Upserts(
      StreamExecutionEnvironment flink, StreamTableEnvironment tables, Job job, boolean connected) {
    this.flink = flink;
    this.tables = tables;
    this.job = job;
    this.connected = connected;
  }

  /** Null if the query is to read every record, as any other does. */
  Planned plan(Outlet outlet) {
    List<Inlet> inlets = inletsOf(outlet);
    if (inlets.isEmpty()) return null;
    var catalog = ((TableEnvironmentInternal) tables).getCatalogManager();
    int steps = flink.getTransformations().size();
    Map<ObjectIdentifier, CatalogBaseTable> usual = new HashMap<>();
    List<StartingOffsets> starts = new ArrayList<>();
    for (Inlet inlet : inlets) {
      var view = catalog.qualifyIdentifier(UnresolvedIdentifier.of(inlet.name()));
      usual.put(view, catalog.getTableOrError(view).getTable());
      catalog.dropTemporaryView(view, false);
      StartingOffsets start = new StartingOffsets(inlet);
      starts.add(start);
      var source =
          InletTable.source(
              inlet, start, connected, Settings.isBounded(job), new LatestRows(inlet));
      var changes = LatestRows.changes(flink, source, inlet).uid(sourceId(outlet, inlet));
      tables.createTemporaryView(view.asSerializableString(), LatestRows.table(tables, changes));
    }
    List<Fault> faults = new ArrayList<>();
    OutletQuery query = OutletQuery.plan(tables, outlet, faults);
    usual.forEach(
        (view, table) -> {
          catalog.dropTemporaryView(view, false);
          catalog.createTemporaryTable(table, view, false);
        });
    if (query != null)
      return new Planned(
          query, outlet.name() + " over " + inlets.stream().map(Inlet::name).toList(), starts);

    flink.getTransformations().subList(steps, flink.getTransformations().size()).clear();
    LOG.warn(
        "The query of `{}` takes each revision for one more row, since Flink cannot plan it over the latest rows. {}",
        outlet.name(),
        faults.get(0).message());
    return null;
  }

  /** A query whose state has counted every revision cannot take any back, so it goes on that way. */
  private List<Inlet> inletsOf(Outlet outlet) {
    List<String> names = new ArrayList<>();
    job.json().path("upserts").path(outlet.name()).forEach(name -> names.add(name.asText()));
    List<Inlet> inlets = job.inlets().stream().filter(each -> names.contains(each.name())).toList();
    var settings = flink.getConfiguration();
    if (inlets.isEmpty() || !connected || settings.get(SAVEPOINT_IGNORE_UNCLAIMED_STATE))
      return inlets;
    Set<String> stored = Checkpoints.operatorIds(settings);
    if (!stored.contains("outlet " + outlet.name())) return inlets;
    var begun = inlets.stream().filter(inlet -> stored.contains(sourceId(outlet, inlet))).toList();
    if (begun.size() < inlets.size()) {
      LOG.warn(
          "The query of `{}` takes each revision for one more row, as the run that made its checkpoint did. To compute"
              + " it afresh from the latest rows, set `{} = true` in the streamlet's `config` for one run.",
          outlet.name(),
          SAVEPOINT_IGNORE_UNCLAIMED_STATE.key());
    }
    return begun;
  }

  /** Each query reads for itself, or a new one would take back rows that it was never given. */
  private static String sourceId(Outlet outlet, Inlet inlet) {
    return String.join(" ", "upserts", outlet.name(), inlet.name(), inlet.topic().name());
  }
}
