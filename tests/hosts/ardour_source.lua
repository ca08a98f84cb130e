ardour { ["type"] = "dsp", name = "Trisect test source" }

-- A chord, clicks and hiss that depend only on the place in the session, and silence while the
-- transport stands still, as a recording on the track would give.

function dsp_ioconfig ()
  return { { audio_in = 2, audio_out = 2 } }
end

function dsp_options ()
  return { time_info = true }
end

local function noise (seed)
  seed = (seed * 0x9E3779B1) & 0xFFFFFFFF
  seed = ((seed ~ (seed >> 15)) * 0x2C1B3C6D) & 0xFFFFFFFF
  return (seed ~ (seed >> 13)) / 0xFFFFFFFF - 0.5
end

function dsp_run (_, outputs, length)
  local first = time.sampleTime
  local rolling = time.sampleTime_end > first
  for channel = 1, 2 do
    local samples = outputs[channel]:array ()
    for index = 1, length do
      local position = math.floor (first) + index - 1
      local value = 0
      if rolling and position >= 0 then
        local turn = 2 * math.pi * position / 48000
        local envelope = 0.02 + math.exp (-((position + 6000) % 12000) / 48)
        value = 0.1 * math.sin (440 * turn) + 0.03 * channel * math.sin (1320 * turn)
          + envelope * noise (2 * position + channel)
      end
      samples[index] = value
    end
  end
end
