return require "influa.modelling.network.user_heads"
