package streamwright.engines.flink;

import java.util.ArrayList;
import java.util.List;
import streamwright.engines.Refusal;

/** Puts Flink's chains of exceptions into words. */
final class Failures {
  private static final String UNCLAIMED_STATE =
      "Its checkpoint holds state of a query, an inlet or an outlet that has since been changed or removed."
          + " To go on without that state, set `execution.state-recovery.ignore-unclaimed-state = true` in the"
          + " streamlet's `config` for one run. To start afresh on this machine, use `run-local --fresh`.";

  private Failures() {}

  static String explain(Throwable thrown) {
    Refusal refusal = Refusal.behind(thrown);
    if (refusal != null) return refusal.getMessage();
    List<String> messages = messages(thrown);
    if (messages.stream().anyMatch(each -> each.contains("Cannot map checkpoint/savepoint state")))
      return UNCLAIMED_STATE;
    // The outer ones only say that a job has failed.
    return String.join(
        " Because: ", messages.subList(Math.max(0, messages.size() - 2), messages.size()));
  }

  /**
   * What the planner says of a query, without its list of every token that might have come next, or
   * its plan.
   */
  static String verdict(Throwable thrown) {
    List<String> messages = messages(thrown);
    String first = messages.get(0);
    String last = messages.get(messages.size() - 1);
    String said =
        first.contains(last) || first.startsWith("SQL parse failed") ? first : first + " " + last;
    if (first.matches("(?s)(Cannot generate a valid execution plan|Error while applying rule).*"))
      said = last;
    return said.replaceFirst("^SQL (parse|validation) failed\\. ", "")
        .replaceFirst("(?s)\\s*(Was expecting|The physical plan is).*", "")
        .replaceFirst(
            "^Unsupported SQL query!.*|^only single statement supported", "It must be one SELECT")
        .strip()
        .replaceFirst("(?<![.?])$", ".");
  }

  private static List<String> messages(Throwable thrown) {
    List<String> messages = new ArrayList<>();
    for (Throwable cause = thrown; cause != null; cause = cause.getCause()) {
      boolean onlyWraps =
          cause.getCause() != null
              && (cause.getMessage() == null
                  || cause.getMessage().equals(cause.getCause().toString()));
      if (!onlyWraps)
        messages.add(cause.getMessage() == null ? cause.toString() : cause.getMessage());
    }
    return messages;
  }
}
