#!lua flags=allow-oom
-- Delete the oldest commands beyond `keep`, at most `most` at once. The other arguments are the
-- open ids, whose first entries stay. XTRIM would let one stuck robot hold the whole stream.
local lease, stream = KEYS[1], KEYS[2]
local token, keep, most = ARGV[1], tonumber(ARGV[2]), tonumber(ARGV[3])
local excess = redis.call('XLEN', stream) - keep
if excess <= 0 or redis.call('GET', lease) ~= token then
  return 0
end

local open, deleted = {}, 0
for i = 4, #ARGV do
  open[ARGV[i]] = true
end
local count = math.min(excess, most + #ARGV)
for _, entry in ipairs(redis.call('XRANGE', stream, '-', '+', 'COUNT', count)) do
  local fields, id = entry[2], ''
  for i = 1, #fields, 2 do
    if fields[i] == 'command_id' then id = fields[i + 1] end
  end
  if open[id] then
    open[id] = nil
  else
    deleted = deleted + redis.call('XDEL', stream, entry[1])
  end
end
return deleted
