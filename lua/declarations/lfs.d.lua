---@meta lfs
--- What Influa uses of LuaFileSystem. This file is never run.

local lfs = {}

--- A table of a file's attributes, or the one that is named; nil when there is no such file.
---@param path string
---@param name? "mode"|"size"|"modification"
---@return any
function lfs.attributes(path, name) end

--- The same, but of a symbolic link itself.
---@param path string
---@param name? "mode"|"size"|"modification"
---@return any
function lfs.symlinkattributes(path, name) end

--- The working folder.
---@return string
function lfs.currentdir() end

--- An iterator over the names in a folder, "." and ".." among them.
---@param path string
---@return fun(): string
function lfs.dir(path) end

--- Makes one folder.
---@param path string
---@return true? ok
---@return string? reason
function lfs.mkdir(path) end

--- Sets a file's times, by default to now.
---@param path string
---@param accessed? integer
---@param modified? integer
---@return true? ok
---@return string? reason
function lfs.touch(path, accessed, modified) end

return lfs
