#!lua flags=allow-oom
-- Extend the lease, or with 0 milliseconds give it up. Returns whether it was held.
-- One that ran out, as it does when the clock steps forward, holds until another takes it.
local lease, meta, token, milliseconds = KEYS[1], KEYS[2], ARGV[1], ARGV[2]
if (redis.call('GET', lease) or redis.call('HGET', meta, 'writer')) ~= token then
  return false
end
if milliseconds == '0' then
  redis.call('DEL', lease)
else
  redis.call('SET', lease, token, 'PX', milliseconds)
end
return true
