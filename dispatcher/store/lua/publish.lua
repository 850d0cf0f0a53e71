#!lua flags=allow-oom
-- Set a key that expires, unless the lease is lost.
if redis.call('GET', KEYS[1]) == ARGV[1] then
  redis.call('SET', KEYS[2], ARGV[2], 'PX', ARGV[3])
end
