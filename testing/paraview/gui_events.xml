<?xml version="1.0"?>
<!-- What a user does; test_gui.py completes it and defines note(). -->
<pqevents>
  <pqevent object="{window}/menubar" command="activate" arguments="menuSources"/>
  <pqevent object="{window}/menubar/menuSources/Barolag" command="activate"
      arguments="BarolagSimulation"/>
  <pqcheck object="{panel}/Particles/LineEdit0" property="text" arguments="{particles}"/>
  <pqcheck object="{panel}/Exponent" property="visible" arguments="false"/>
  <pqevent object="{apply}" command="activate" arguments=""/>
  <pqevent object="{shell}" command="executeCommand" arguments="note('first')"/>

  <pqevent object="{panel}/Preset/ComboBox" command="activated" arguments="porous"/>
  <pqcheck object="{panel}/Particles/LineEdit0" property="text" arguments="1024"/>
  <pqcheck object="{panel}/Exponent" property="visible" arguments="true"/>
  <pqcheck object="{panel}/VelocityX" property="visible" arguments="false"/>
  <pqevent object="{panel}/Particles/LineEdit0" command="set_string" arguments="300"/>
  <pqevent object="{apply}" command="activate" arguments=""/>
  <pqevent object="{shell}" command="executeCommand" arguments="stop_trace()"/>
  <pqevent object="{window}/VCRToolbar/actionVCRFirstFrame" command="activate" arguments=""/>
  <pqevent object="{window}/VCRToolbar/actionVCRNextFrame" command="activate" arguments=""/>
  <pqevent object="{shell}" command="executeCommand" arguments="note('second frame')"/>
  <pqevent object="{window}/VCRToolbar/actionVCRLastFrame" command="activate" arguments=""/>
  <pqevent object="{shell}" command="executeCommand" arguments="note('last frame')"/>

  <pqevent object="{panel}/Preset/ComboBox" command="activated" arguments="lake"/>
  <pqevent object="{window}/propertiesDock/propertiesPanel/Reset" command="activate" arguments=""/>
  <pqcheck object="{panel}/Particles/LineEdit0" property="text" arguments="300"/>
  <pqevent object="{window}/VCRToolbar/actionVCRFirstFrame" command="activate" arguments=""/>
  <pqevent object="{window}/VCRToolbar/actionVCRNextFrame" command="activate" arguments=""/>
  <pqevent object="{shell}" command="executeCommand" arguments="note('second frame again')"/>

  <pqevent object="{panel}/Preset/ComboBox" command="activated" arguments="beach"/>
  <pqevent object="{panel}/Particles/LineEdit0" command="set_string" arguments="1000"/>
  <pqevent object="{apply}" command="activate" arguments=""/>
  <pqevent object="{shell}" command="executeCommand" arguments="note('sea')"/>
  <pqevent object="{panel}/Preset/ComboBox" command="activated" arguments="flood"/>
  <pqevent object="{panel}/Particles/LineEdit0" command="set_string" arguments="500"/>
  <pqevent object="{apply}" command="activate" arguments=""/>
  <pqevent object="{shell}" command="executeCommand" arguments="note('valley')"/>

  <pqevent object="{shell}" command="executeCommand" arguments="press_escape_after(10)"/>
  <pqevent object="{window}/VCRToolbar/actionVCRPlay" command="activate" arguments=""/>
  <pqevent object="{shell}" command="executeCommand" arguments="note('aborted')"/>
  <pqevent object="{window}/VCRToolbar/actionVCRNextFrame" command="activate" arguments=""/>
  <pqevent object="{shell}" command="executeCommand" arguments="note('resumed')"/>

  <pqevent object="{panel}/Preset/ComboBox" command="activated" arguments="clouds_3d"/>
  <pqevent object="{panel}/Particles/LineEdit0" command="set_string" arguments="100"/>
  <pqevent object="{apply}" command="activate" arguments=""/>
  <pqevent object="{shell}" command="executeCommand" arguments="note('solid')"/>
  <pqevent object="{shell}" command="executeCommand" arguments="script_another(); note('script')"/>
</pqevents>
