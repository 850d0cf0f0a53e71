#!lua flags=no-writes
-- The fields that the commits after a given step changed, with their present values.
local meta, state, journal = KEYS[1], KEYS[2], KEYS[3]
local step, writer, slots, most = tonumber(ARGV[1]), ARGV[2], tonumber(ARGV[3]), tonumber(ARGV[4])
local head = redis.call('HMGET', meta, 'step', 'writer', 'journaled')
local last_step, last_writer = tonumber(head[1]) or 0, head[2] or ''

local function answer(verdict, changed)
  if not changed then step, writer = last_step, last_writer end
  return {verdict, step, writer, head[3] == head[1], redis.call('HLEN', state), changed or {}}
end

local changed, seen, work = {}, {}, 0
while step < last_step do
  if work >= most then return answer('behind', changed) end
  local read, entry = pcall(cjson.decode, redis.call('HGET', journal, (step + 1) % slots))
  if not read or type(entry) ~= 'table' or tonumber(entry[1]) ~= step + 1 then
    return answer('gap')
  end
  if entry[2] ~= writer then return answer('undone') end
  for i = 4, #entry do
    if not seen[entry[i]] then
      seen[entry[i]] = true
      changed[#changed + 1] = {entry[i], redis.call('HGET', state, entry[i])}
    end
  end
  step, writer, work = step + 1, entry[3], work + #entry
end
if step > last_step or writer ~= last_writer then return answer('undone') end
return answer('level', changed)
