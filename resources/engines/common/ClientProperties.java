package streamwright.engines;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.kafka.common.security.plain.PlainLoginModule;
import org.apache.kafka.common.security.scram.ScramLoginModule;

/** Gives Java's clients what docs/kafka.md promises of any streamlet. No message holds a value. */
final class ClientProperties {
  private static final String JAAS = "sasl.jaas.config";
  private static final Pattern VARIABLE = Pattern.compile("\\$\\{env:([^}]*)}");
  private static final Pattern ENDS_IN_QUOTES =
      Pattern.compile(
          "(?:[^\"']|\"(?:[^\"\\\\]|\\\\.)*+\"|'(?:[^'\\\\]|\\\\.)*+')*+[\"'].*", Pattern.DOTALL);

  private ClientProperties() {}

  static Map<String, String> forJava(Map<String, String> written) {
    Map<String, String> properties = new HashMap<>();
    written.forEach((name, value) -> properties.put(name, withVariables(name, value).trim()));
    for (String name : List.of("security.protocol", "sasl.mechanism")) {
      properties.computeIfPresent(name, (same, value) -> value.toUpperCase(Locale.ROOT));
    }
    for (String name : List.of("auto.offset.reset", "isolation.level", "compression.type")) {
      properties.computeIfPresent(name, (same, value) -> value.toLowerCase(Locale.ROOT));
    }
    // A login copied from an engine's manual names a shaded class, and the clients here are not
    // shaded.
    boolean plain = "PLAIN".equals(properties.get("sasl.mechanism"));
    String module = (plain ? PlainLoginModule.class : ScramLoginModule.class).getName();
    properties.computeIfPresent(
        JAAS,
        (same, login) -> login.replaceFirst("(?i)^[\\w.]*\\b(Plain|Scram)LoginModule", module));
    if (properties.getOrDefault("security.protocol", "").endsWith("SSL")) {
      typeByContents(properties, "ssl.truststore", "certificates");
      typeByContents(properties, "ssl.keystore", "key");
    }
    return properties;
  }

  private static String withVariables(String name, String text) {
    return VARIABLE
        .matcher(text)
        .replaceAll(
            found -> {
              String value = System.getenv(found.group(1));
              if (value == null) {
                throw new Refusal(
                    "The Kafka property `%s` needs the environment variable `%s`, which is not set. Set it where this runs."
                        .formatted(name, found.group(1)));
              }
              boolean quoted =
                  name.equals(JAAS)
                      && ENDS_IN_QUOTES.matcher(text.substring(0, found.start())).matches();
              return Matcher.quoteReplacement(
                  quoted ? value.replaceAll("[\"'\\\\]", "\\\\$0") : value);
            });
  }

  private static void typeByContents(Map<String, String> properties, String store, String inline) {
    String location = properties.getOrDefault(store + ".location", "");
    if (location.isEmpty() && !properties.containsKey(store + "." + inline)) return;
    boolean pem = location.isEmpty() || holdsPem(store + ".location", location);
    properties.put(store + ".type", pem ? "PEM" : "PKCS12");
    if (pem) properties.remove(store + ".password");
  }

  private static boolean holdsPem(String name, String file) {
    try {
      return Files.readString(Path.of(file), StandardCharsets.ISO_8859_1).contains("-----BEGIN ");
    } catch (IOException failure) {
      throw new Refusal(
          "The Kafka property `%s` names a file that cannot be read. Check the path where this runs."
              .formatted(name));
    }
  }
}
