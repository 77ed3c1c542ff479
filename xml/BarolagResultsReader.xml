<ServerManagerConfiguration>
  <ProxyGroup name="sources">
    <BarolagResultsProxy name="BarolagResultsReader" label="Barolag Results Reader"
        class="vtkBarolagResultsReader">
      <Documentation short_help="Opens the results of a Barolag run.">
        Opens the output folder of barolag run, with a port for each channel and each table. It
        follows a run that is still going.
      </Documentation>
      <StringVectorProperty name="FileName" command="SetFileName" number_of_elements="1"
          animateable="0" panel_visibility="never">
        <FileListDomain name="files"/>
        <Documentation>The run's results.barolag, or its folder.</Documentation>
      </StringVectorProperty>
      <Property name="ShowOverview" label="Show Overview" panel_widget="command_button">
        <Documentation>Sets the active view up as it is when the run is first opened.</Documentation>
      </Property>
      <Property name="Refresh" command="Refresh" panel_visibility="never">
        <Documentation>Reads the folder again.</Documentation>
      </Property>
      <OutputPort name="cells" index="0"/>
      <OutputPort name="particles" index="1"/>
      <OutputPort name="density" index="2"/>
      @channels@
      <OutputPort name="diagnostics" index="9"/>
      <Hints>
        <ReaderFactory extensions="barolag" filename_patterns="summary.json"
            file_description="Barolag results"/>
        <ReloadFiles property="Refresh"/>
        <LiveSource interval="1000"/>
        @display@
        <View type="None" port="9"/>
      </Hints>
    </BarolagResultsProxy>
  </ProxyGroup>
</ServerManagerConfiguration>
