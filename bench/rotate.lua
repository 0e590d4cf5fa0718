-- Sends the requests of a file in turn. Each of its lines holds a token, a space and a body.
local requests, position = {}, 0

function init(args)
  for line in io.lines(args[1]) do
    local token, body = line:match("(%S+) (.+)")
    requests[#requests + 1] = wrk.format("POST", nil, { ["Content-Type"] = "application/json", Authorization = "Bearer " .. token }, body)
  end
end

function request()
  position = position % #requests + 1
  return requests[position]
end

-- GraphQL reports a failure with the status 200.
function response(status, _, body)
  if status ~= 200 or body:find('"errors"', 1, true) then
    io.stderr:write(body, "\n")
    os.exit(1)
  end
end
