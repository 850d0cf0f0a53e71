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
  -- Expiry goes by the server's clock, so a step back would lengthen a dead leader's lease.
  local length, left = current:match(' (%d+)ms ') or milliseconds, redis.call('PTTL', lease)
  if left < 0 or left > tonumber(length) then
    redis.call('PEXPIRE', lease, length)
  end
  return {'held', current}
end
redis.call('SET', lease, token, 'PX', milliseconds)
return {'taken', token}
