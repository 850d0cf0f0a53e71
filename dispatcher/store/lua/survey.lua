#!lua flags=no-writes
-- Who leads, how far the inputs are read, and what they hold, all at one moment.
-- KEYS are the lease, three hashes and the input streams; ARGV are those streams' names.
local lease, meta, state = KEYS[1], KEYS[2], KEYS[3]
for i, wanted in ipairs({'string', 'hash', 'hash', 'hash'}) do
  local kind = redis.call('TYPE', KEYS[i]).ok
  if kind ~= 'none' and kind ~= wanted then
    return redis.error_reply('WRONGTYPE ' .. KEYS[i] .. ' must be a ' .. wanted .. ', not a ' .. kind)
  end
end

local function size_of(entry)
  local size = 0
  for _, text in ipairs(entry[2]) do size = size + #text end
  return {entry[1], size}
end

local function describe(key, position)
  local kind = redis.call('TYPE', key).ok
  if kind ~= 'stream' then
    return {kind, 0, 0, '0-0', false, false, {}}
  end
  local reply, info = redis.call('XINFO', 'STREAM', key), {}
  for i = 1, #reply, 2 do
    info[reply[i]] = reply[i + 1]
  end
  local first, last = info['first-entry'], info['last-entry']
  local unread = redis.call('XRANGE', key, '(' .. position, '+', 'COUNT', 1)[1]
  return {
    kind, info['entries-added'], info['length'], info['last-generated-id'],
    first and first[1] or false, unread and unread[1] or false,
    first and {size_of(first), size_of(last)} or {},
  }
end

local streams = {}
for i, name in ipairs(ARGV) do
  local position = redis.call('HGET', meta, name .. ':position') or ''
  streams[i] = describe(KEYS[i + 4], position:match('^%d+%-%d+$') or '0-0')
end
return {
  redis.call('GET', lease), redis.call('PTTL', lease), redis.call('HGETALL', meta),
  redis.call('HLEN', state), redis.call('TIME'), streams,
}
