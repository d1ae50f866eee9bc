package streamwright.engines.flink;

import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The form that works, for a query that is refused. docs/flink.md has each in a whole query. */
final class Hints {
  private static final String AGGREGATE =
      "Group by one field alone, and make it the outlet's `key`. To group by several, join them into one:"
          + " `GROUP BY category || '/' || product`. Or aggregate in a window, whose rows are final.";

  private static final String ONE_ROW =
      "For a single row, give the outlet the `key` `id`, and make that an aggregate too: `MAX('all') AS id`.";

  private static final String TOP_N =
      "Give each place in the ranking a key: select `category || '/' || CAST(place AS STRING) AS id`, end with"
          + " `GROUP BY id`, take `MAX` of the other columns, and make `id` the outlet's `key`. Or rank the rows of"
          + " each window, which are final: `PARTITION BY window_start, window_end, category`.";

  private static final String JOIN =
      "Bound the join in time, so that its rows are final:"
          + " `AND payments.paidAt BETWEEN sales.soldAt AND sales.soldAt + INTERVAL '1' HOUR`, with both inlets in"
          + " `watermarks`. Or give one row for each key: end with `GROUP BY sales.id`, take `MAX` or `SUM` of the"
          + " other columns, and make `id` the outlet's `key`.";

  private static final String TEMPORAL_JOIN =
      "An inlet has no primary key, so name its versions first: `WITH versions AS (SELECT * FROM (SELECT *,"
          + " ROW_NUMBER() OVER (PARTITION BY product ORDER BY since DESC) AS age FROM prices) WHERE age = 1)`."
          + " Then write `JOIN versions FOR SYSTEM_TIME AS OF sales.soldAt ON versions.product = sales.product`."
          + " Both times must be in `watermarks`.";

  private static final Pattern REVISING_STEP =
      Pattern.compile("\\b(?:Global)?(GroupAggregate|Rank|SortLimit|Join)\\((groupBy)?");

  private Hints() {}

  /** For a result whose key does not identify its rows. The last step that revises them decides. */
  static String forRevisions(String explained) {
    String plan = explained.substring(explained.indexOf("== Optimized Execution Plan =="));
    Matcher step = REVISING_STEP.matcher(plan);
    return switch (step.find() ? step.group(1) : "") {
      case "GroupAggregate" -> step.group(2) == null ? ONE_ROW : AGGREGATE;
      case "Rank" -> TOP_N;
      case "SortLimit" -> "Number the rows with `ROW_NUMBER()`, in place of `LIMIT`. " + TOP_N;
      case "Join" -> JOIN;
      default -> AGGREGATE;
    };
  }

  static String forVerdict(String verdict) {
    if (verdict.matches("(?is).*(temporal (table )?join|time travel|near the keyword 'FOR').*"))
      return TEMPORAL_JOIN;
    if (verdict.contains("RANK() on streaming table")) return "Rank with `ROW_NUMBER()`.";
    if (verdict.matches("(?s).*time.attribute.*"))
      return "Only a field that `watermarks` names is a time attribute.";
    String place = verdict.contains("line ") ? " Lines and columns count from its start." : "";
    boolean syntax = verdict.matches("(?s)(Encountered|Incorrect syntax).*");
    return (syntax
            ? "Correct the query, with backticks round any name that SQL reserves."
            : "Correct the query.")
        + place;
  }
}
