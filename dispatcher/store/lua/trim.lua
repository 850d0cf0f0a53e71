#!lua flags=allow-oom
-- Trim a stream towards `keep` entries, only before the id `bound`, and at most `most` at once.
local lease, stream = KEYS[1], KEYS[2]
local token, keep, most, bound = ARGV[1], tonumber(ARGV[2]), tonumber(ARGV[3]), ARGV[4]
local excess = redis.call('XLEN', stream) - keep
if excess <= 0 or redis.call('GET', lease) ~= token then
  return 0
end
-- LIMIT needs ~, which errs only by keeping up to one node of 100 entries too many.
return redis.call('XTRIM', stream, 'MINID', '~', bound, 'LIMIT', math.min(excess, most))
