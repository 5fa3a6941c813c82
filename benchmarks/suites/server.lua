-- For wrk: goes round the requests of a file, a path on each line and perhaps a tab and JSON.
local messages, at = {}, 0

function init(arguments)
  for line in io.lines(arguments[1]) do
    local path, body = line:match("([^\t]+)\t?(.*)")
    if body == "" then
      table.insert(messages, wrk.format("GET", path))
    else
      table.insert(messages, wrk.format("POST", path, { ["Content-Type"] = "application/json" }, body))
    end
  end
end

function request()
  at = at % #messages + 1
  return messages[at]
end

function done(summary, latency)
  local errors = summary.errors
  local failed = errors.connect + errors.read + errors.write + errors.status + errors.timeout
  print(string.format("%d %d %d %d", summary.requests, summary.duration, failed, latency:percentile(99)))
end
