export const kafkaCodes = ["kafka-topic-missing", "log-closed", "record-too-large"] as const;
