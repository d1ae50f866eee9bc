package streamwright.engines.flink;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.concurrent.ExecutionException;
import org.apache.flink.api.connector.sink2.Committer;
import org.apache.flink.api.connector.sink2.CommitterInitContext;
import org.apache.flink.api.connector.sink2.WriterInitContext;
import org.apache.flink.connector.kafka.sink.KafkaCommittable;
import org.apache.flink.connector.kafka.sink.KafkaSink;
import org.apache.flink.connector.kafka.sink.KafkaWriterState;
import org.apache.flink.connector.kafka.sink.TwoPhaseCommittingStatefulSink;
import org.apache.flink.core.io.SimpleVersionedSerializer;
import org.apache.flink.streaming.api.connector.sink2.CommittableMessage;
import org.apache.flink.streaming.api.connector.sink2.SupportsPostCommitTopology;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.types.Row;
import org.apache.kafka.clients.admin.TransactionState;
import streamwright.engines.Clients;
import streamwright.engines.Topic;

/**
 * Flink's Kafka sink, without a false alarm. After a crash it commits its checkpoint's transactions
 * again. Kafka 4 refuses that for one that is committed just as for one that has timed out, and
 * Flink reports both as lost data.
 */
final class RecoveringSink
    implements TwoPhaseCommittingStatefulSink<Row, KafkaWriterState, KafkaCommittable>,
        SupportsPostCommitTopology<KafkaCommittable> {
  private static final long serialVersionUID = 1;

  private final KafkaSink<Row> kafka;
  private final Topic topic;

  RecoveringSink(KafkaSink<Row> kafka, Topic topic) {
    this.kafka = kafka;
    this.topic = topic;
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
          if (recovered && isCommitted(transaction)) {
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
  private boolean isCommitted(KafkaCommittable transaction) throws InterruptedException {
    String id = transaction.getTransactionalId();
    try (var admin = Clients.admin(topic)) {
      var found = admin.describeTransactions(List.of(id)).description(id).get();
      return found.producerId() == transaction.getProducerId()
          && (found.state() == TransactionState.COMPLETE_COMMIT
              || found.state() == TransactionState.PREPARE_COMMIT);
    } catch (ExecutionException unknown) {
      return false;
    }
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
