--- Long short-term memory.
return require("influa.models.protocol.recurrent")("lstm")
