#!lua
-- Write one step, or none of it. A script does not roll back, so all that could fail is checked
-- first. The line above makes the server refuse the whole script when it is out of memory or
-- read-only, and never stop it halfway for memory.
-- Returns how many fields the state then has, or why nothing was written.
local lease, meta, state, journal = KEYS[1], KEYS[2], KEYS[3], KEYS[4]
local token, step, size, slot = ARGV[1], tonumber(ARGV[2]), tonumber(ARGV[3]), ARGV[4]

local last = redis.call('HMGET', meta, 'step', 'writer', 'size')
local last_step = tonumber(last[1]) or 0
if last_step == step and last[2] == token then
  return tonumber(last[3]) -- done before, and the reply was lost
end
-- A lease that ran out holds until another takes it.
if (redis.call('GET', lease) or last[2]) ~= token then return 'the lease is lost' end
if last_step ~= step - 1 then return 'the stored step is not the last one written' end
if redis.call('HLEN', state) < size then return 'stored records were deleted' end

-- The other arguments are the writes, each as: key number, command, count, that many values.
local writes, checked, at = {}, {}, 5
local noted = {ARGV[2], last[2] or '', token} -- and then the fields that change
while at <= #ARGV do
  local key, command, count = KEYS[tonumber(ARGV[at])], ARGV[at + 1], tonumber(ARGV[at + 2])
  local write = {command, key, unpack(ARGV, at + 3, at + 2 + count)}
  if not checked[command .. key] then
    checked[command .. key] = true
    local kind, wanted = redis.call('TYPE', key).ok, command == 'XADD' and 'stream' or 'hash'
    if kind ~= 'none' and kind ~= wanted then
      return redis.error_reply('WRONGTYPE ' .. key .. ' must be a ' .. wanted .. ', not a ' .. kind)
    end
    if not redis.acl_check_cmd(unpack(write)) then
      return redis.error_reply('NOPERM ' .. command .. ' on ' .. key)
    end
  end
  if key == state then
    for i = 3, #write, command == 'HSET' and 2 or 1 do noted[#noted + 1] = write[i] end
  end
  writes[#writes + 1] = write
  at = at + 3 + count
end

redis.call('HSET', journal, slot, cjson.encode(noted))
for _, write in ipairs(writes) do
  redis.call(unpack(write))
end
size = redis.call('HLEN', state)
redis.call('HSET', meta, 'step', ARGV[2], 'writer', token, 'journaled', ARGV[2], 'size', size)
return size
