#!lua flags=allow-oom
-- Set a key, with the other arguments of SET, unless the lease is lost.
if redis.call('GET', KEYS[1]) == ARGV[1] then
  redis.call('SET', KEYS[2], unpack(ARGV, 2))
end
