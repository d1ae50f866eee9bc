package streamwright.engines;

import java.io.Serializable;
import java.nio.charset.StandardCharsets;
import java.util.List;
import org.apache.avro.Schema;
import org.apache.kafka.common.header.Header;
import org.apache.kafka.common.header.internals.RecordHeader;

/** Turns records, as values of their `Kind`, into what goes on the wire. For one thread. */
public final class OutletWriter implements Serializable {
  private static final long serialVersionUID = 1;

  private final Outlet outlet;
  private transient Encoder encoder;
  private transient Schema.Field keyField;

  public OutletWriter(Outlet outlet) {
    this.outlet = outlet;
  }

  /** Null for no key. */
  public byte[] key(Object[] record) {
    open();
    try {
      return keyField == null ? null : Keys.bytesOf(record[keyField.pos()], keyField.schema());
    } catch (Misfit misfit) {
      throw refusal(misfit.inField(keyField.name()));
    }
  }

  public byte[] value(Object[] record) {
    open();
    try {
      return encoder.encode(record);
    } catch (Misfit misfit) {
      throw refusal(misfit);
    }
  }

  public List<Header> headers() {
    return List.of(
        new RecordHeader(SchemaStore.HEADER, outlet.mark().getBytes(StandardCharsets.UTF_8)));
  }

  private void open() {
    if (encoder != null) return;
    Schema schema = outlet.schema();
    keyField = outlet.key() == null ? null : schema.getField(outlet.key());
    encoder = new Encoder(schema);
  }

  private Refusal refusal(Misfit misfit) {
    return new Refusal(
        "A row does not fit the outlet `%s`: %s Have the query mend such rows or leave them out."
            .formatted(outlet.name(), misfit.sentence()));
  }
}
