package streamwright.engines;

/** A fault of the data or the settings, with a message that is whole without a stack trace. */
public final class Refusal extends RuntimeException {
  private static final long serialVersionUID = 1;

  public Refusal(String message) {
    super(message, null, false, false);
  }

  /** The refusal among the causes of `thrown`, or null. */
  public static Refusal behind(Throwable thrown) {
    for (Throwable cause = thrown; cause != null; cause = cause.getCause()) {
      if (cause instanceof Refusal refusal) return refusal;
    }
    return null;
  }
}
