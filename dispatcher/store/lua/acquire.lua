#!lua flags=allow-oom
-- Take the lease if it is free, or is this process's own from an earlier term.
local lease, meta = KEYS[1], KEYS[2]
local holder, token, milliseconds, format = ARGV[1], ARGV[2], ARGV[3], ARGV[4]

local stored = redis.call('HGET', meta, 'format')
if stored and (tonumber(stored) or math.huge) > tonumber(format) then
  return {'newer', stored}
end
local current = redis.call('GET', lease)
if current and current:sub(1, #holder) ~= holder then
  return {'held', current}
end
redis.call('SET', lease, token, 'PX', milliseconds)
return {'taken', token}
