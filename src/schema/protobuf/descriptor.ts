// The stored form of a Protobuf schema: a message and all that it uses, with every name resolved.
// These are type aliases, not interfaces, so that they count as JSON.

export type Descriptors = {
  readonly version: 1;
  readonly root: string;
  readonly messages: readonly MessageDescriptor[];
  readonly enums: readonly EnumDescriptor[];
};

export type MessageDescriptor = {
  /** A full name with a leading dot, which no scalar type has. */
  readonly name: string;
  readonly fields: readonly FieldDescriptor[];
};

export type FieldDescriptor = {
  /** As the .proto file has it. */
  readonly name: string;
  readonly number: number;
  /** A scalar type, or the name of a message or an enum. For a map, the type of its values. */
  readonly type: string;
  /** An `implicit` field is proto3's plain scalar: its zero is not written, and it is never null. */
  readonly label: "implicit" | "optional" | "required" | "repeated" | "map";
  readonly key?: string;
  readonly packed?: true;
  readonly group?: true;
  readonly oneof?: string;
  readonly jsonName?: string;
  /** As a record's JSON would have it. */
  readonly default?: string;
};

export type EnumDescriptor = {
  readonly name: string;
  readonly values: readonly { readonly name: string; readonly number: number }[];
};

export type TypeDescriptor = MessageDescriptor | EnumDescriptor;

export function messageNamed({ messages }: Descriptors, name: string): MessageDescriptor | undefined {
  return messages.find((message) => message.name === name);
}

export function enumNamed({ enums }: Descriptors, name: string): EnumDescriptor | undefined {
  return enums.find((each) => each.name === name);
}

/** A field's name in programs and in JSON: `device_id` is `deviceId`. */
export function propertyOf({ name }: { readonly name: string }): string {
  return name.replace(/_+(.?)/g, (_, next: string) => next.toUpperCase());
}

/** On the wire a map is a list of these. */
export function entryOf({ name, key = "string", type }: FieldDescriptor): MessageDescriptor {
  return {
    name: `${name} entry`,
    fields: [
      { name: "key", number: 1, type: key, label: "optional" },
      { name: "value", number: 2, type, label: "optional" },
    ],
  };
}
