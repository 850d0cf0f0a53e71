#!lua flags=allow-oom
-- Extend the lease, or with 0 milliseconds give it up. Returns the server's time, if it was held.
if redis.call('GET', KEYS[1]) ~= ARGV[1] then
  return false
end
redis.call('PEXPIRE', KEYS[1], ARGV[2])
return redis.call('TIME')
