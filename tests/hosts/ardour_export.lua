-- Exports one track to FOLDER/mix.wav, with the settings that test_ardour.py puts in front of this
-- script: FOLDER, LENGTH, PRESET_ID, PLUGIN (a name or nil) and SWITCH_ON (a parameter or nil).

local function append (track, processor, what)
  assert (not processor:isnil (), what .. " was not found")
  -- With nothing to insert before, the processor goes last.
  assert (track:add_processor_by_index (processor, -1, nil, true) == 0, what .. " was refused")
end

local function switch_on (insert, name)
  local plugin = insert:to_insert ():plugin (0)
  for index = 0, plugin:parameter_count () - 1 do
    if plugin:parameter_label (index) == name then
      return assert (ARDOUR.LuaAPI.set_processor_param (insert, index, 1))
    end
  end
  error ("no parameter is called " .. name)
end

AudioEngine:set_backend ("None (Dummy)", "", "")
local session = assert (create_session (FOLDER .. "/session", "check", 48000))
local track = session:new_audio_track (
  2, 2, nil, 1, "piece", ARDOUR.PresentationInfo.max_order, ARDOUR.TrackMode.Normal, true
):front ()
-- As in a new project: a plugin gets only as many outputs as the track has channels.
track:set_strict_io (true)

append (track, ARDOUR.LuaAPI.new_luaproc (session, "Trisect test source"), "the source")
if PLUGIN then
  local insert = ARDOUR.LuaAPI.new_plugin (session, PLUGIN, ARDOUR.PluginType.VST3, "")
  append (track, insert, PLUGIN)
  if SWITCH_ON then switch_on (insert, SWITCH_ON) end
end

-- Ardour recomputes its delay compensation on another thread.
ARDOUR.LuaAPI.usleep (1000000)

local export = session:simple_export ()
assert (export:set_preset (PRESET_ID), "the export preset was not found")
export:set_folder (FOLDER)
export:set_name ("mix")
export:set_range (0, LENGTH)
assert (export:check_outputs () and export:run_export (), "the export failed")
close_session ()
