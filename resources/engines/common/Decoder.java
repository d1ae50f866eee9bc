package streamwright.engines;

import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import org.apache.avro.InvalidNumberEncodingException;
import org.apache.avro.Schema;

/**
 * Reads bytes written with one schema as values of another. Where they disagree, only a record that
 * takes that path is refused.
 */
final class Decoder {
  private interface Read {
    Object from(Input input) throws IOException;
  }

  private interface Step {
    void fill(Object[] record, Input input) throws IOException;
  }

  private final Read root;

  Decoder(Schema writer, Schema reader) {
    root = readerOf(writer, reader);
  }

  /** Throws a `Misfit`. */
  Object[] decode(byte[] bytes) {
    Input input = new Input(bytes);
    try {
      Object[] record = (Object[]) root.from(input);
      if (!input.avro.isEnd())
        throw new Misfit("has bytes left over, so it was written with another schema");
      return record;
    } catch (IOException failure) {
      throw damaged(failure);
    } catch (StackOverflowError overflow) {
      throw new Misfit("is nested too deeply");
    }
  }

  private static Read readerOf(Schema writer, Schema optional) {
    if (writer.isUnion()) {
      List<Read> branches =
          writer.getTypes().stream().map(branch -> readerOf(branch, optional)).toList();
      return input -> input.choice(branches, "branch").from(input);
    }
    if (writer.isNullable() && optional.isNullable()) return input -> null;
    Schema reader = Kind.required(optional);
    String objection = Resolution.objection(writer, reader);
    if (objection != null) return refusing("has another schema. " + objection);
    return switch (reader.getType()) {
      case RECORD -> recordReader(writer, reader);
      case ARRAY -> arrayReader(readerOf(writer.getElementType(), reader.getElementType()));
      case MAP -> mapReader(readerOf(writer.getValueType(), reader.getValueType()));
      case ENUM -> enumReader(writer, reader);
      default -> {
        Read base = baseReader(writer.getType(), reader);
        UnaryOperator<Object> fromBase = Logical.fromBase(reader);
        yield input -> fromBase.apply(base.from(input));
      }
    };
  }

  private static Read baseReader(Schema.Type written, Schema reader) {
    return switch (reader.getType()) {
      case BOOLEAN -> Input::bool;
      case INT -> Input::integer;
      case LONG -> Input::whole;
      // By way of a double, as JavaScript rounds it.
      case FLOAT ->
          written == Schema.Type.FLOAT
              ? input -> input.avro.readFloat()
              : input -> (float) (double) input.whole();
      case DOUBLE ->
          switch (written) {
            case DOUBLE -> input -> input.avro.readDouble();
            case FLOAT -> input -> (double) input.avro.readFloat();
            default -> input -> (double) input.whole();
          };
      case STRING -> Input::text;
      case BYTES -> Input::bytes;
      default -> input -> input.fixed(reader.getFixedSize());
    };
  }

  private static Read enumReader(Schema writer, Schema reader) {
    return input -> {
      String symbol = input.choice(writer.getEnumSymbols(), "symbol");
      if (reader.hasEnumSymbol(symbol)) return symbol;
      if (reader.getEnumDefault() != null) return reader.getEnumDefault();
      throw new Misfit("holds `" + symbol + "`, which the reader's enum lacks");
    };
  }

  private static Read recordReader(Schema writer, Schema reader) {
    List<Step> steps = new ArrayList<>();
    for (Schema.Field source : writer.getFields()) {
      List<Schema.Field> filled =
          reader.getFields().stream()
              .filter(field -> Resolution.sourceOf(field, writer) == source)
              .toList();
      if (filled.isEmpty())
        steps.add(named(source, (record, input) -> input.skip(source.schema())));
      for (Schema.Field field : filled) {
        Read read = readerOf(source.schema(), field.schema());
        // Through an alias, one written field can fill two.
        steps.add(
            filling(
                field,
                field == filled.get(filled.size() - 1) ? read : input -> read.from(input.rest())));
      }
    }
    for (Schema.Field field : reader.getFields()) {
      if (Resolution.sourceOf(field, writer) != null) continue;
      Read absent = refusing("is not in the writer's schema, and has no default");
      steps.add(filling(field, field.hasDefaultValue() ? input -> Defaults.of(field) : absent));
    }
    int size = reader.getFields().size();
    return input -> {
      Object[] record = new Object[size];
      for (Step step : steps) step.fill(record, input);
      return record;
    };
  }

  private static Step filling(Schema.Field field, Read read) {
    return named(field, (record, input) -> record[field.pos()] = read.from(input));
  }

  private static Step named(Schema.Field field, Step step) {
    return (record, input) -> {
      try {
        step.fill(record, input);
      } catch (IOException failure) {
        throw damaged(failure).inField(field.name());
      } catch (Misfit misfit) {
        throw misfit.inField(field.name());
      }
    };
  }

  private static Read arrayReader(Read item) {
    return input -> {
      List<Object> items = new ArrayList<>();
      for (long left = input.block(); left > 0; left = left == 1 ? input.block() : left - 1) {
        try {
          items.add(item.from(input));
        } catch (Misfit misfit) {
          throw misfit.inItem(items.size());
        }
      }
      return items;
    };
  }

  private static Read mapReader(Read value) {
    return input -> {
      Map<String, Object> map = new LinkedHashMap<>();
      for (long left = input.block(); left > 0; left = left == 1 ? input.block() : left - 1) {
        String key = input.text();
        try {
          map.put(key, value.from(input));
        } catch (Misfit misfit) {
          throw misfit.inItem(key);
        }
      }
      return map;
    };
  }

  private static Read refusing(String complaint) {
    return input -> {
      throw new Misfit(complaint);
    };
  }

  private static Misfit damaged(IOException failure) {
    return new Misfit(
        failure instanceof InvalidNumberEncodingException
            ? "holds a number of more than 64 bits"
            : "is cut short: the bytes end too soon, or have another schema");
  }
}
