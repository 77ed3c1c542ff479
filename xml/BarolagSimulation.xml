<ServerManagerConfiguration>
  <ProxyGroup name="sources">
    <BarolagSettingsProxy name="BarolagSimulation" label="Barolag Simulation"
        class="vtkBarolagSimulation">
      <Documentation short_help="Simulates a gas, shallow water, a porous medium or heat.">
        Runs the particle solver as time goes on. Choose a preset, change what you like, and
        press Play. Text fields take formulas, as in a case file.
      </Documentation>
      <!-- The default preset must keep the first entry of each list, to which ParaView resets it. -->
      <StringVectorProperty name="Preset" number_of_elements="1" default_values="pillars">
        <StringListDomain name="list">
          @presets@
        </StringListDomain>
        <Documentation>Fills every other field from one of the example cases.</Documentation>
      </StringVectorProperty>
      @model@
      @domain@
      @boundary@
      @run@
      <StringVectorProperty name="OutputChannels" label="Output Channels"
          command="SetBatchSetting" initial_string="output.channels" number_of_elements="1"
          panel_visibility="advanced">
        <Documentation>
          The channels saved with each frame. With a bed, the default has terrain too.
        </Documentation>
      </StringVectorProperty>
      <StringVectorProperty name="CatalystScripts" label="Catalyst Scripts"
          command="SetBatchSetting" initial_string="catalyst.scripts" number_of_elements="1"
          panel_visibility="advanced">
        <Documentation>Catalyst scripts to run in situ, separated by commas.</Documentation>
      </StringVectorProperty>
      <IntVectorProperty name="CatalystEvery" label="Catalyst Every" command="SetBatchNumber"
          initial_string="catalyst.every" number_of_elements="1" default_values="none"
          panel_visibility="advanced">
        <IntRangeDomain name="range" min="1"/>
        <Documentation>Steps or frames between calls of the scripts.</Documentation>
      </IntVectorProperty>
      <StringVectorProperty name="CatalystUnit" label="Catalyst Unit"
          command="SetBatchSetting" initial_string="catalyst.unit" number_of_elements="1"
          panel_visibility="advanced">
        <StringListDomain name="list">
          <String value="steps"/>
          <String value="frames"/>
        </StringListDomain>
        <Documentation>What Catalyst Every counts.</Documentation>
      </StringVectorProperty>
      <StringVectorProperty name="CatalystAdaptor" label="Catalyst Adaptor"
          command="SetBatchSetting" initial_string="catalyst.adaptor" number_of_elements="1"
          panel_visibility="advanced">
        <StringListDomain name="list">
          <String value="auto"/>
          <String value="paraview"/>
          <String value="catalyst2"/>
        </StringListDomain>
        <Documentation>ParaView's own in-situ engine, or the Catalyst 2 library.</Documentation>
      </StringVectorProperty>
      <IntVectorProperty name="CheckpointEvery" label="Checkpoint Every" command="SetBatchNumber"
          initial_string="checkpoint.every" number_of_elements="1" default_values="none"
          panel_visibility="advanced">
        <IntRangeDomain name="range" min="0"/>
        <Documentation>Steps between checkpoints; 0 is off.</Documentation>
      </IntVectorProperty>
      <DoubleVectorProperty name="CheckpointSeconds" label="Checkpoint Seconds"
          command="SetBatchNumber" initial_string="checkpoint.seconds" number_of_elements="1"
          default_values="none" panel_visibility="advanced">
        <DoubleRangeDomain name="range" min="0"/>
        <Documentation>Seconds of wall time between checkpoints; 0 is off.</Documentation>
      </DoubleVectorProperty>
      <StringVectorProperty name="CaseFile" label="Case File" command="SetCaseFile"
          number_of_elements="1" default_values="">
        <FileListDomain name="files"/>
        <Documentation>Where Save Case writes.</Documentation>
        <Hints>
          <AcceptAnyFile/>
          <FileChooser extensions="ini" file_description="Barolag case"/>
        </Hints>
      </StringVectorProperty>
      <Property name="SaveCase" label="Save Case" command="SaveCase" panel_widget="command_button">
        <Documentation>Writes the applied settings as a case for barolag run.</Documentation>
      </Property>
      <PropertyGroup label="Batch Run">
        <Property name="OutputChannels"/>
        <Property name="CatalystScripts"/>
        <Property name="CatalystEvery"/>
        <Property name="CatalystUnit"/>
        <Property name="CatalystAdaptor"/>
        <Property name="CheckpointEvery"/>
        <Property name="CheckpointSeconds"/>
        <Property name="CaseFile"/>
        <Property name="SaveCase"/>
      </PropertyGroup>
      @ports@
      @channels@
      @series@
      <Hints>
        <ShowInMenu category="Barolag"/>
        @display@
      </Hints>
    </BarolagSettingsProxy>
  </ProxyGroup>
</ServerManagerConfiguration>
