#!lua flags=no-writes
-- Who leads, how far the inputs are read, and what they hold, all at one moment.
-- KEYS are the lease, the meta hash and the input streams; ARGV are those streams' names.
local function describe(key, position)
  local kind = redis.call('TYPE', key).ok
  if kind ~= 'stream' then
    return {kind, 0, 0, '0-0', false, false}
  end
  local reply, info = redis.call('XINFO', 'STREAM', key), {}
  for i = 1, #reply, 2 do
    info[reply[i]] = reply[i + 1]
  end
  local first = info['first-entry']
  local unread = redis.call('XRANGE', key, '(' .. position, '+', 'COUNT', 1)[1]
  return {
    kind, info['entries-added'], info['length'], info['last-generated-id'],
    first and first[1] or false, unread and unread[1] or false,
  }
end

local streams = {}
for i, name in ipairs(ARGV) do
  streams[i] = describe(KEYS[i + 2], redis.call('HGET', KEYS[2], name .. ':position') or '0-0')
end
return {redis.call('GET', KEYS[1]), redis.call('HGETALL', KEYS[2]), redis.call('TIME'), streams}
