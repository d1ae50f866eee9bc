package streamwright.spark;

import java.util.List;
import java.util.Map;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import streamwright.engines.Inlet;
import streamwright.engines.Outlet;

/**
 * One outlet's query, planned.
 *
 * @param records its rows as Spark's Kafka sink takes them
 * @param inlets those that it reads
 * @param rows `final`, or for revisions, `keyed` or `unkeyed`
 * @param readings of each inlet whose watermark a `QueryTime` decides
 */
record Query(
    Outlet outlet,
    Dataset<Row> records,
    List<Inlet> inlets,
    String rows,
    Map<Inlet, Readings> readings) {}
