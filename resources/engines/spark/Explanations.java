package streamwright.spark;

import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.apache.spark.SparkThrowable;
import org.apache.spark.sql.AnalysisException;
import streamwright.engines.Refusal;

/**
 * Spark's errors, without the plans and stack traces that it wraps them in, and with a cure where
 * one is known.
 */
final class Explanations {
  static final String NEW_CHECKPOINT =
      "The checkpoint was made by another query. Change it back, or give the streamlet a new name (on this machine, `run-local --fresh`).";

  private static final List<Map.Entry<Pattern, String>> CURES =
      List.of(
          cure(
              "UNSUPPORTED_OUTPUT_MODE|output mode",
              "Under `append`, an aggregation groups by a window of an inlet in `watermarks`. Others need the `outputMode` `update` or `complete`; `complete` needs an aggregation, and a join of inlets `append`."),
          cure(
              "TABLE_OR_VIEW_NOT_FOUND",
              "Each inlet is a table with its port's name. Put a name with a hyphen in backticks."),
          cure(
              "STATE_STORE_\\w+_NOT_COMPATIBLE|STREAMING_STATEFUL_OPERATOR_|sources in the checkpoint offsets",
              NEW_CHECKPOINT),
          cure(
              "KAFKA_DATA_LOSS|OffsetOutOfRange|Some data may have been (missed|lost)",
              "If the query now reads other topics, or in another order, give the streamlet a new name. If records are gone, set the topic's `consumer-config.auto.offset.reset` to go on with what is there."));

  /** Codes, and advice on options that a streamlet does not have or should not use. */
  private static final String NOT_FOR_OUR_USERS =
      "(?s)\\s*(SQLSTATE: \\w+|(Verify the spelling and correctness of the schema|If you want to force).*|If you don't want your streaming query[^.]*\\.)";

  private Explanations() {}

  static InvalidQuery ofQuery(Exception failure, String sql) {
    if (!(failure instanceof AnalysisException error))
      return new InvalidQuery(tidy(failure.getMessage()), null);
    String words = tidy(error.message());
    if (error.line().isEmpty() || error.startPosition().isEmpty())
      return new InvalidQuery(words, cureFor(words));
    int line = (Integer) error.line().get();
    String text = sql.lines().skip(line - 1).findFirst().orElse("").strip();
    String place =
        "At line %d, column %d (`%s`): "
            .formatted(line, (Integer) error.startPosition().get() + 1, text);
    return new InvalidQuery(place + words, cureFor(words));
  }

  static String ofFailure(Throwable failure) {
    Refusal refusal = Refusal.behind(failure);
    if (refusal != null) return refusal.getMessage();
    Throwable cause = failure;
    String cure = null;
    for (Throwable each = failure; each != null; each = each.getCause()) {
      cause = each;
      if (cure == null) cure = cureFor(String.valueOf(each.getMessage()));
    }
    // The `toString` of one of Spark's may have the whole plan.
    String words = tidy(cause instanceof SparkThrowable ? cause.getMessage() : cause.toString());
    return cure == null ? words : words + " " + cure;
  }

  private static String tidy(String message) {
    return message.replaceAll(NOT_FOR_OUR_USERS, "").strip();
  }

  private static String cureFor(String message) {
    return CURES.stream()
        .filter(cure -> cure.getKey().matcher(message).find())
        .map(Map.Entry::getValue)
        .findFirst()
        .orElse(null);
  }

  private static Map.Entry<Pattern, String> cure(String symptom, String cure) {
    return Map.entry(Pattern.compile(symptom), cure);
  }
}
