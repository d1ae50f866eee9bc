package streamwright.engines;

/** A value that does not fit its type. It gathers the path to its field on the way out. */
public final class Misfit extends RuntimeException {
  private static final long serialVersionUID = 1;

  private String path = "";

  /** `complaint` completes a sentence whose subject is the field. */
  public Misfit(String complaint) {
    super(complaint, null, false, false);
  }

  public Misfit inField(String name) {
    path = "." + name + path;
    return this;
  }

  Misfit inItem(Object place) {
    path = "[" + place + "]" + path;
    return this;
  }

  String sentence() {
    return (path.isEmpty() ? "The record" : "`" + path.substring(1) + "`")
        + " "
        + getMessage()
        + ".";
  }
}
