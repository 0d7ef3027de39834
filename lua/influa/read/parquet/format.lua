--- The parts of Parquet's format that a flat table needs, numbered as in its parquet.thrift.
local format = { MAGIC = "PAR1", ENCRYPTED_MAGIC = "PARE" }

---@type table<integer, string?>
format.PHYSICAL_TYPES = { [0] = "boolean", "int32", "int64", "int96", "float", "double", "bytes", "fixed" }
---@type table<integer, string?>
format.CODECS = { [0] = "none", "snappy", "gzip", "LZO", "Brotli", "hadoop_lz4", "zstd", "lz4" }
format.READ_CODECS = { none = true, snappy = true, gzip = true, zstd = true, lz4 = true, hadoop_lz4 = true }
format.REPETITION = { required = 0, optional = 1, repeated = 2 }
format.PAGE = { data = 0, dictionary = 2, data_v2 = 3 }
format.ENCODING = {
  plain = 0,
  plain_dictionary = 2,
  run_length = 3,
  delta = 5,
  delta_length = 6,
  delta_bytes = 7,
  run_length_dictionary = 8,
  byte_stream_split = 9,
}
--- The older way to say what a column's values mean.
format.CONVERTED = { text = 0, decimal = 5, date = 6, milliseconds = 9, microseconds = 10, uint32 = 13, uint64 = 14 }

local TIME_UNIT = { { "milliseconds", {} }, { "microseconds", {} }, { "nanoseconds", {} } }
local LOGICAL_TYPE = {
  [1] = { "text", {} },
  [6] = { "date", {} },
  [8] = { "timestamp", { [1] = { "is_utc", "boolean" }, [2] = { "unit", TIME_UNIT } } },
  [11] = { "null", {} },
  [15] = { "float16", {} },
}
local SCHEMA_ELEMENT = {
  [1] = { "type", "integer" },
  [2] = { "width", "integer" },
  [3] = { "repetition", "integer" },
  [4] = { "name", "string" },
  [5] = { "children", "integer" },
  [6] = { "converted", "integer" },
  [7] = { "scale", "integer" },
  [10] = { "logical", LOGICAL_TYPE },
}
local CHUNK_METADATA = {
  [4] = { "codec", "integer" },
  [9] = { "data_offset", "integer" },
  [11] = { "dictionary_offset", "integer" },
}
local CHUNK = { [1] = { "other_file", "string" }, [3] = { "metadata", CHUNK_METADATA }, [8] = { "encryption", {} } }
local ROW_GROUP = { [1] = { "chunks", { list = CHUNK } }, [3] = { "rows", "integer" } }

format.FOOTER = {
  [2] = { "schema", { list = SCHEMA_ELEMENT } },
  [4] = { "row_groups", { list = ROW_GROUP } },
  [5] = { "metadata", { list = { { "key", "string" }, { "value", "string" } } } },
  [8] = { "encryption", {} },
}

local COUNT_AND_ENCODING = { { "count", "integer" }, { "encoding", "integer" } }
local DATA_PAGE_V2 = {
  [1] = { "count", "integer" },
  [4] = { "encoding", "integer" },
  [5] = { "definition_bytes", "integer" },
  [6] = { "repetition_bytes", "integer" },
  [7] = { "is_compressed", "boolean" },
}

format.PAGE_HEADER = {
  [1] = { "type", "integer" },
  [2] = { "size", "integer" },
  [3] = { "compressed_size", "integer" },
  [4] = { "checksum", "integer" },
  [5] = { "data", COUNT_AND_ENCODING },
  [7] = { "dictionary", COUNT_AND_ENCODING },
  [8] = { "data_v2", DATA_PAGE_V2 },
}

return format
