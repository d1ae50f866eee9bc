import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.util.HexFormat;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import streamwright.engines.InletReader;
import streamwright.engines.Job;
import streamwright.engines.OutletWriter;
import streamwright.engines.Refusal;

/**
 * For each line `<n> <hex>`, reads the bytes as a job's nth inlet and prints what its nth outlet
 * makes of them.
 */
public class Transcode {
  public static void main(String[] args) {
    try {
      transcode(Job.read(args[0]));
    } catch (Refusal refusal) {
      System.err.println(refusal.getMessage());
      System.exit(1);
    }
  }

  private static void transcode(Job job) {
    var readers = job.inlets().stream().map(InletReader::new).toList();
    var writers = job.outlets().stream().map(OutletWriter::new).toList();
    var hex = HexFormat.of();
    var out = new PrintStream(System.out, true, UTF_8);
    new BufferedReader(new InputStreamReader(System.in, UTF_8))
        .lines()
        .map(line -> line.split(" ", -1))
        .forEach(
            words -> {
              int port = Integer.parseInt(words[0]);
              try {
                Object[] record =
                    readers
                        .get(port)
                        .read(new ConsumerRecord<>("topic", 0, 0, null, hex.parseHex(words[1])));
                byte[] key = writers.get(port).key(record);
                out.println(
                    hex.formatHex(writers.get(port).value(record))
                        + " "
                        + (key == null ? "none" : hex.formatHex(key)));
              } catch (Refusal refusal) {
                out.println("refused");
              }
            });
  }
}
