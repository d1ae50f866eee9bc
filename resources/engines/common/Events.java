package streamwright.engines;

import com.fasterxml.jackson.databind.node.ObjectNode;
import java.nio.charset.StandardCharsets;

/** The lines that src/engines/engine.ts gives a meaning to. */
public final class Events {
  private Events() {}

  public static void ready() {
    print(event("ready"));
  }

  /** `outlet` and `hint` may be null. */
  public static void refused(String outlet, String message, String hint) {
    ObjectNode event = event("refused").put("message", message);
    if (outlet != null) event.put("outlet", outlet);
    if (hint != null) event.put("hint", hint);
    print(event);
  }

  /** The parts of a `QueryPlan`, which src/blueprint/revisions/readings.ts explains. */
  public static void planned(String outlet, String rows, boolean upserts) {
    print(event("planned").put("outlet", outlet).put("rows", rows).put("upserts", upserts));
  }

  private static ObjectNode event(String name) {
    return Job.JSON.createObjectNode().put("event", name);
  }

  /** In UTF-8 whatever the locale. */
  private static void print(ObjectNode event) {
    System.out.writeBytes((event + "\n").getBytes(StandardCharsets.UTF_8));
    System.out.flush();
  }
}
