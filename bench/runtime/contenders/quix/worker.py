"""The job on Quix Streams. docs/performance.md gives the reason for each setting."""

import gc
import json
import sys
from io import BytesIO
from pathlib import Path

from fastavro import parse_schema, schemaless_reader, schemaless_writer
from quixstreams import Application
from quixstreams.models import Deserializer, Serializer

servers, group, input_name, valid_name, invalid_name, tuning, schemas = sys.argv[1:]
named_schemas: dict = {}


def load_schema(name: str) -> dict:
    """Drops logical types, or fastavro would build a UUID and a datetime for each record."""
    text = Path(schemas, f"{name}.avsc").read_text()
    schema = json.loads(text, object_hook=lambda node: node["type"] if "logicalType" in node else node)
    return parse_schema(schema, named_schemas)


METRIC = load_schema("Metric")
INVALID_METRIC = load_schema("InvalidMetric")


class MetricDeserializer(Deserializer):
    def __call__(self, value: bytes, ctx: object) -> dict:
        return schemaless_reader(BytesIO(value), METRIC)


class ValidSerializer(Serializer):
    def __call__(self, value: dict, ctx: object) -> bytes:
        encoded = BytesIO()
        schemaless_writer(encoded, METRIC, value)
        return encoded.getvalue()


class InvalidSerializer(Serializer):
    def __call__(self, value: dict, ctx: object) -> bytes:
        encoded = BytesIO()
        schemaless_writer(encoded, INVALID_METRIC, {"metric": value, "error": f"{value['name']} is negative"})
        return encoded.getvalue()


app = Application(
    broker_address=servers,
    consumer_group=group,
    auto_offset_reset="earliest",
    commit_interval=1.0,
    auto_create_topics=False,
    broker_availability_timeout=0,
    loglevel="WARNING",
    consumer_extra_config={
        "fetch.queue.backoff.ms": 10,
        "queued.min.messages": 20_000,
        "socket.nagle.disable": True,
    },
    producer_extra_config={
        "acks": "all",
        "linger.ms": 0 if tuning == "latency" else 100,
        "socket.nagle.disable": True,
    },
)
valid = app.topic(valid_name, value_serializer=ValidSerializer())
invalid = app.topic(invalid_name, value_serializer=InvalidSerializer())

# One step that picks the topic: two filtered branches would copy each record.
app.dataframe(app.topic(input_name, value_deserializer=MetricDeserializer())).to_topic(
    lambda metric, key, timestamp, headers: valid if metric["value"] >= 0 else invalid,
    key=lambda metric: metric["deviceId"].encode(),
)
gc.freeze()
app.run()
