package streamwright.engines.flink;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.concurrent.ExecutionException;
import org.apache.flink.api.connector.sink2.Committer;
import org.apache.flink.api.connector.sink2.CommitterInitContext;
import org.apache.flink.api.connector.sink2.WriterInitContext;
import org.apache.flink.configuration.ConfigOption;
import org.apache.flink.configuration.ConfigOptions;
import org.apache.flink.configuration.ReadableConfig;
import org.apache.flink.connector.kafka.sink.KafkaCommittable;
import org.apache.flink.connector.kafka.sink.KafkaSink;
import org.apache.flink.connector.kafka.sink.KafkaWriterState;
import org.apache.flink.connector.kafka.sink.TwoPhaseCommittingStatefulSink;
import org.apache.flink.core.io.SimpleVersionedSerializer;
import org.apache.flink.streaming.api.connector.sink2.CommittableMessage;
import org.apache.flink.streaming.api.connector.sink2.SupportsPostCommitTopology;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.types.Row;
import org.apache.kafka.common.errors.TransactionalIdNotFoundException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import streamwright.engines.Clients;
import streamwright.engines.Refusal;
import streamwright.engines.Topic;

/**
 * Flink's Kafka sink, which on resuming commits its checkpoint's transactions again. Left to
 * itself, it logs the same error for one that is committed as for one whose output is lost, goes on
 * after both, and never gets past one that Kafka has forgotten.
 */
final class RecoveringSink
    implements TwoPhaseCommittingStatefulSink<Row, KafkaWriterState, KafkaCommittable>,
        SupportsPostCommitTopology<KafkaCommittable> {
  private static final long serialVersionUID = 1;
  private static final Logger LOG = LoggerFactory.getLogger(RecoveringSink.class);
  private static final ConfigOption<Boolean> IGNORE_LOSS =
      ConfigOptions.key("streamwright.ignore-lost-output").booleanType().defaultValue(false);

  private final KafkaSink<Row> kafka;
  private final Topic topic;
  private final boolean ignoresLoss;

  RecoveringSink(KafkaSink<Row> kafka, Topic topic, ReadableConfig settings) {
    this.kafka = kafka;
    this.topic = topic;
    ignoresLoss = settings.get(IGNORE_LOSS);
  }

  @Override
  public Committer<KafkaCommittable> createCommitter(CommitterInitContext context) {
    Committer<KafkaCommittable> committer = kafka.createCommitter(context);
    return new Committer<>() {
      @Override
      public void commit(Collection<CommitRequest<KafkaCommittable>> requests)
          throws IOException, InterruptedException {
        List<CommitRequest<KafkaCommittable>> open = new ArrayList<>();
        for (var request : requests) {
          KafkaCommittable transaction = request.getCommittable();
          boolean recovered = transaction.getProducer().isEmpty();
          if (recovered && isOver(transaction)) {
            request.signalAlreadyCommitted();
          } else {
            open.add(request);
          }
        }
        committer.commit(open);
      }

      @Override
      public void close() throws Exception {
        committer.close();
      }
    };
  }

  /**
   * No later checkpoint has the same transactional id. Where Kafka cannot say, Flink tries to
   * commit.
   */
  private boolean isOver(KafkaCommittable transaction) throws InterruptedException {
    String id = transaction.getTransactionalId();
    try (var admin = Clients.admin(topic)) {
      var found = admin.describeTransactions(List.of(id)).description(id).get();
      if (found.producerId() != transaction.getProducerId()) return false;
      return switch (found.state()) {
        case PREPARE_COMMIT, COMPLETE_COMMIT -> true;
        case PREPARE_EPOCH_FENCE, PREPARE_ABORT, COMPLETE_ABORT -> {
          reportLoss();
          yield true;
        }
        default -> false;
      };
    } catch (ExecutionException failure) {
      if (!(failure.getCause() instanceof TransactionalIdNotFoundException)) return false;
      LOG.warn(
          "Kafka no longer knows the job's last transaction on `{}`. If the job did not stop in good order, that output may be missing.",
          topic);
      return true;
    }
  }

  private void reportLoss() {
    String loss =
        "Output to `%s` is lost: the job died between a checkpoint and its commit, and the transaction timed out."
            .formatted(topic);
    if (!ignoresLoss) {
      throw new Refusal(
          "%s To go on without it, set `%s = true` in the streamlet's `config` for one run."
              .formatted(loss, IGNORE_LOSS.key()));
    }
    LOG.warn(loss);
  }

  @Override
  public PrecommittingStatefulSinkWriter<Row, KafkaWriterState, KafkaCommittable> createWriter(
      WriterInitContext context) throws IOException {
    return kafka.createWriter(context);
  }

  @Override
  public PrecommittingStatefulSinkWriter<Row, KafkaWriterState, KafkaCommittable> restoreWriter(
      WriterInitContext context, Collection<KafkaWriterState> state) {
    return kafka.restoreWriter(context, state);
  }

  @Override
  public SimpleVersionedSerializer<KafkaCommittable> getCommittableSerializer() {
    return kafka.getCommittableSerializer();
  }

  @Override
  public SimpleVersionedSerializer<KafkaWriterState> getWriterStateSerializer() {
    return kafka.getWriterStateSerializer();
  }

  @Override
  public void addPostCommitTopology(DataStream<CommittableMessage<KafkaCommittable>> committed) {
    kafka.addPostCommitTopology(committed);
  }
}
