-- Exports the session to FOLDER/mix.wav. test_ardour.py sets FOLDER, LENGTH and PRESET_ID in front
-- of this script, and perhaps a PLUGIN for the track and a parameter to SWITCH_ON.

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
local session = assert (load_session (FOLDER .. "/session", "check"))
local track = session:route_by_name ("piece")
for channel = 0, 1 do
  track:output ():audio (channel):connect (session:master_out ():input ():audio (channel):name ())
end

if PLUGIN then
  local insert = ARDOUR.LuaAPI.new_plugin (session, PLUGIN, ARDOUR.PluginType.VST3, "")
  assert (not insert:isnil (), PLUGIN .. " was not found")
  assert (track:add_processor_by_index (insert, 0, nil, true) == 0, PLUGIN .. " was refused")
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

-- Freeing a finished export is where Ardour 7.3 most often aborts.
os.exit (true)
