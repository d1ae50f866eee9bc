import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.*;
import java.util.concurrent.Future;
import org.apache.kafka.clients.admin.*;
import org.apache.kafka.clients.consumer.*;
import org.apache.kafka.clients.producer.*;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.*;

/** Kafka's own client, driven by java-client.ts: one JSON command a line in, one answer a line out. */
@SuppressWarnings("unchecked")
public class JavaClient {
  static final ObjectMapper json = new ObjectMapper();
  static final Map<String, Producer<byte[], byte[]>> transactions = new HashMap<>();
  static volatile List<Map<String, Object>> assignment = List.of();
  static volatile boolean member;

  public static void main(String[] args) throws Exception {
    var input = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    for (String line; (line = input.readLine()) != null; ) {
      Map<String, Object> answer;
      try {
        answer = Map.of("result", run(json.readTree(line)));
      } catch (Exception error) {
        answer = Map.of("error", error.toString());
      }
      System.out.write(json.writeValueAsBytes(answer));
      System.out.println();
    }
    Runtime.getRuntime().halt(0);
  }

  static Object run(JsonNode command) throws Exception {
    var properties = new Properties();
    properties.putAll(json.convertValue(command.get("properties"), Map.class));
    var topic = command.path("topic").asText();
    switch (command.get("do").asText()) {
      case "produce" -> {
        return produce(properties, topic, command.get("records"));
      }
      case "consume" -> {
        return consume(properties, topic);
      }
      case "assignment" -> {
        return assignment;
      }
      case "endTransaction" -> {
        var producer = transactions.remove(properties.getProperty("transactional.id"));
        if (command.get("commit").asBoolean()) producer.commitTransaction();
        else producer.abortTransaction();
        producer.close();
      }
      case "join" -> join(properties, json.convertValue(command.get("topics"), List.class));
      case "leave" -> member = false;
      case "deleteRecords" -> {
        try (var admin = Admin.create(properties)) {
          var before = RecordsToDelete.beforeOffset(command.get("before").asLong());
          admin.deleteRecords(Map.of(new TopicPartition(topic, 0), before)).all().get();
        }
      }
      case "deleteTopic" -> {
        try (var admin = Admin.create(properties)) {
          admin.deleteTopics(List.of(topic)).all().get();
        }
      }
      case "leaders" -> {
        try (var admin = Admin.create(properties)) {
          return admin.describeTopics(List.of(topic)).allTopicNames().get().get(topic).partitions().stream()
              .map(p -> Map.of("leader", p.leader() == null ? -1 : p.leader().id(), "inSync", p.isr().size()))
              .toList();
        }
      }
      case "growTopic" -> {
        try (var admin = Admin.create(properties)) {
          var count = NewPartitions.increaseTo(command.get("partitions").asInt());
          admin.createPartitions(Map.of(topic, count)).all().get();
        }
      }
      default -> throw new IllegalArgumentException("Unknown command " + command.get("do"));
    }
    return true;
  }

  static Object produce(Properties properties, String topic, JsonNode records) throws Exception {
    var transaction = properties.getProperty("transactional.id");
    var producer = transactions.get(transaction);
    if (producer == null) {
      producer = new KafkaProducer<>(properties, new ByteArraySerializer(), new ByteArraySerializer());
      if (transaction != null) {
        producer.initTransactions();
        producer.beginTransaction();
        transactions.put(transaction, producer);
      }
    }
    var sends = new ArrayList<Future<RecordMetadata>>();
    for (var each : records) {
      var key = each.get("key").binaryValue();
      var record = new ProducerRecord<>(topic, null, each.get("timestamp").asLong(), key, each.get("value").binaryValue());
      for (var header : each.get("headers")) record.headers().add(header.get("name").asText(), header.get("value").binaryValue());
      sends.add(producer.send(record));
    }
    producer.flush();
    if (transaction == null) producer.close();
    var partitions = new ArrayList<Integer>();
    for (var send : sends) partitions.add(send.get().partition());
    return partitions;
  }

  static Object consume(Properties properties, String topic) {
    var records = new ArrayList<Object>();
    try (var consumer = consumer(properties)) {
      var partitions = consumer.partitionsFor(topic).stream().map(p -> new TopicPartition(topic, p.partition())).toList();
      consumer.assign(partitions);
      consumer.seekToBeginning(partitions);
      var ends = consumer.endOffsets(partitions);
      while (partitions.stream().anyMatch(p -> consumer.position(p) < ends.get(p))) {
        for (var each : consumer.poll(Duration.ofMillis(50))) {
          var headers = new ArrayList<Object>();
          for (var header : each.headers()) headers.add(Arrays.asList(header.key(), header.value()));
          records.add(Arrays.asList(each.partition(), each.offset(), each.timestamp(), each.key(), each.value(), headers));
        }
      }
    }
    return records;
  }

  static void join(Properties properties, List<String> topics) {
    member = true;
    new Thread(() -> {
      try (var consumer = consumer(properties)) {
        consumer.subscribe(topics);
        while (member) {
          consumer.poll(Duration.ofMillis(50));
          assignment = consumer.assignment().stream()
              .map(p -> Map.<String, Object>of("topic", p.topic(), "partition", p.partition()))
              .toList();
        }
      }
      assignment = List.of();
    }).start();
  }

  static Consumer<byte[], byte[]> consumer(Properties properties) {
    properties.putIfAbsent("isolation.level", "read_committed");
    properties.putIfAbsent("fetch.max.wait.ms", "50");
    return new KafkaConsumer<>(properties, new ByteArrayDeserializer(), new ByteArrayDeserializer());
  }
}
