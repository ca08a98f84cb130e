-- Saves a session with one empty stereo track. test_ardour.py sets FOLDER in front of this script.

AudioEngine:set_backend ("None (Dummy)", "", "")
local session = assert (create_session (FOLDER .. "/session", "check", 48000))
local tracks = session:new_audio_track (
  2, 2, nil, 1, "piece", ARDOUR.PresentationInfo.max_order, ARDOUR.TrackMode.Normal, true
)
-- As in a new project: a plugin gets only as many outputs as the track has channels.
tracks:front ():set_strict_io (true)
session:save_state ("")
close_session ()
