import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/** Answers each line of words on standard input with a line: `ok <JSON>` or `failed <why>`. */
public final class Referee {
  /** By topic. */
  private static final Map<String, Feed> FEEDS = new HashMap<>();

  public static void main(String[] arguments) throws Exception {
    var broker = new Broker(arguments[0]);
    var commands = new BufferedReader(new InputStreamReader(System.in));
    for (String line; (line = commands.readLine()) != null; ) {
      var words = List.of(line.split(" "));
      try {
        System.out.println("ok " + answer(broker, words.get(0), words.subList(1, words.size())));
      } catch (Exception fault) {
        System.out.println("failed " + String.valueOf(fault.getMessage()).replace('\n', ' '));
      }
    }
    System.exit(0);
  }

  private static Object answer(Broker broker, String command, List<String> words) throws Exception {
    switch (command) {
      case "create" -> broker.create(words);
      case "delete" -> broker.delete(words);
      case "load" -> broker.load(words.get(0), Integer.parseInt(words.get(1)));
      case "count" -> {
        return broker.count(words);
      }
      case "probe" -> {
        int count = Integer.parseInt(words.get(0));
        int perSecond = Integer.parseInt(words.get(1));
        return Arrays.toString(Probe.run(broker, count, perSecond, words.get(2), words.subList(3, words.size())));
      }
      case "check" -> {
        return Check.run(broker, words.get(0), words.get(1), words.get(2), words.get(3)).entrySet().stream()
            .map(entry -> "[" + entry.getKey() + "," + entry.getValue()[0] + "]")
            .collect(Collectors.joining(",", "[", "]"));
      }
      case "open-feed" -> {
        boolean windowed = words.get(1).equals("windows");
        var job = new CountJob(windowed, Integer.parseInt(words.get(2)), Integer.parseInt(words.get(3)));
        FEEDS.put(words.get(0), new Feed(broker, words.get(0), job));
      }
      case "hold" -> FEEDS.get(words.get(0)).hold(Integer.parseInt(words.get(1)));
      case "release" -> {
        return FEEDS.get(words.get(0)).release();
      }
      case "lag" -> {
        return FEEDS.get(words.get(0)).lag(words.get(1));
      }
      case "check-counts" -> {
        return CountCheck.run(broker, FEEDS.get(words.get(0)), words.get(1));
      }
      case "close-feed" -> {
        FEEDS.remove(words.get(0)).close();
        broker.deleteAll(words.get(1));
      }
      default -> throw new IllegalArgumentException("There is no command " + command + ".");
    }
    return null;
  }
}
