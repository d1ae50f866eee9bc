package streamwright.spark;

/** The planner's verdict against a query. */
final class InvalidQuery extends RuntimeException {
  private static final long serialVersionUID = 1;

  /** May be null. */
  final String hint;

  InvalidQuery(String message, String hint) {
    super(message, null, false, false);
    this.hint = hint;
  }
}
