-- Opens a file, mends its error, annotates a definition, retypes it, renames it and completes its
-- name, as a user would. Prints what it saw.

---@param what string
---@param is_so fun(): boolean
local function wait_for(what, is_so)
  assert(vim.wait(60000, is_so, 10), "no " .. what)
end

---@return string
local function buffer()
  return table.concat(vim.api.nvim_buf_get_lines(0, 0, -1, true), "\n")
end

---@param act fun()
---@return string
local function last_line_after(act)
  local before = buffer()
  act()
  wait_for("edit", function() return buffer() ~= before end)
  return vim.api.nvim_buf_get_lines(0, -2, -1, true)[1]
end

---@return string
local function hints()
  local shown = vim.tbl_map(function(it)
    local hint = it.inlay_hint
    return hint.position.line .. ":" .. hint.position.character .. hint.label
  end, vim.lsp.inlay_hint.get({ bufnr = 0 }))
  return table.concat(shown, " ")
end

---@return table
local function drive()
  local seen = { has_hints = vim.lsp.enable ~= nil }
  if seen.has_hints then
    dofile("setup.lua")
    vim.cmd("edit é\\ a.grift")
  else
    vim.cmd("edit é\\ a.grift")
    vim.lsp.buf_attach_client(0, vim.lsp.start_client({ cmd = { "grift-migrate", "lsp" } }))
  end

  wait_for("diagnostic", function() return #vim.diagnostic.get(0) > 0 end)
  local first = vim.diagnostic.get(0)[1]
  seen.diagnostic = first.lnum .. ":" .. first.col .. " " .. (first.code or first.user_data.lsp.code)
  vim.api.nvim_buf_set_text(0, 4, 5, 4, 7, { "2" })
  wait_for("end to the diagnostic", function() return #vim.diagnostic.get(0) == 0 end)

  local before = buffer()
  vim.ui.select = function(actions, _, choose) choose(actions[1]) end
  vim.api.nvim_win_set_cursor(0, { 1, 10 })
  vim.lsp.buf.code_action()
  wait_for("edit", function() return buffer() ~= before end)
  seen.buffer = buffer()

  if seen.has_hints then
    wait_for("fresh hints", function() return hints():sub(1, 2) == "1:" end)
    seen.hints = hints()
  end

  vim.api.nvim_buf_set_lines(0, -1, -1, true, { "(define (same [z : Int]) : Int z) (same #i1)" })
  wait_for("stale type", function() return #vim.diagnostic.get(0) > 1 end)
  vim.api.nvim_win_set_cursor(0, { 6, 20 })
  seen.retyped = last_line_after(vim.lsp.buf.code_action)

  vim.api.nvim_buf_set_lines(0, -1, -1, true, { "(inc (same " })
  vim.api.nvim_win_set_cursor(0, { 7, 7 })
  seen.renamed = last_line_after(function() vim.lsp.buf.rename("echo") end)

  vim.api.nvim_buf_set_text(0, 6, 11, 6, 11, { "(twi" })
  local place = { textDocument = { uri = vim.uri_from_bufnr(0) }, position = { line = 6, character = 15 } }
  local _, reply = next(vim.lsp.buf_request_sync(0, "textDocument/completion", place, 60000))
  local item = vim.tbl_filter(function(it) return it.label == "twice" end, reply.result)[1]
  seen.completed = last_line_after(function()
    vim.lsp.util.apply_text_edits({ item.textEdit }, vim.api.nvim_get_current_buf(), "utf-8")
  end)
  return seen
end

local has_worked, outcome = pcall(drive)
local stream = has_worked and io.stdout or io.stderr
stream:write(vim.json.encode(outcome))
vim.cmd(has_worked and "quitall!" or "cquit!")
