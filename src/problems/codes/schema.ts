export const schemaCodes = [
  "schema-syntax",
  "schema-invalid",
  "schema-unknown-type",
  "schema-duplicate-name",
  "schema-bad-default",
  "schema-import-missing",
  "schema-logical-type-ignored",
  "schema-attribute-ignored",
  "json-records-invalid",
] as const;
