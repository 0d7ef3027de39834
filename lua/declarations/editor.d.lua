---@meta influa.core.editor
--- Line editing, from native/bindings/host/editor.c. Only the influa program has it. This file is never run.

local editor = {}

--- Sets up completion, and loads the history.
---@param history_path string
function editor.start(history_path) end

--- The next line that is typed, or nil at the end of input.
---@param prompt string
---@param complete fun(line: string, word: string): string[]? gives the common prefix, and then the candidates
---@return string?
function editor.read_line(prompt, complete) end

--- Writes the history.
---@param history_path string
function editor.save_history(history_path) end

return editor
