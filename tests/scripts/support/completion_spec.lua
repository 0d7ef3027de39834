local support = require "tests.support"

describe("Bash completion", function()
  local function offered(line)
    local script = [[source "$ROOT/scripts/support/completion.bash"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
      _influa; echo "${COMPREPLY[*]}"]]
    return support.shell(support.folder(), "bash -s " .. line, script):match("[^\n]*")
  end

  it("offers commands, flags, choices, models and data sets", function()
    assert.equal("forecast", offered("influa fore"))
    assert.equal("validate", offered("influa hub v"))
    assert.equal("wu2020", offered("influa reproduce w"))
    assert.equal("--threshold", offered("influa forecast sample --thr"))
    assert.equal("--reference-date", offered("influa hub forecast --refe"))
    assert.equal("iso", offered("influa convert x.csv --calendar i"))
    assert.equal("auto,lstm", offered("influa backtest sample --models auto,ls"))
    assert.equal("sample", offered("influa inspect sam"))
  end)
end)
