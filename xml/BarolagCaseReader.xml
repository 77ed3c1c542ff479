<ServerManagerConfiguration>
  <ProxyGroup name="sources">
    <BarolagRunProxy name="BarolagCaseReader" label="Barolag Case Reader"
        class="vtkBarolagCaseReader">
      <Documentation short_help="Runs a Barolag case file.">
        Runs a case file as time goes on, with the same results as the barolag command. It
        writes no files and runs no Catalyst scripts.
      </Documentation>
      <StringVectorProperty name="FileName" command="SetFileName" number_of_elements="1"
          animateable="0" panel_visibility="never">
        <FileListDomain name="files"/>
        <Documentation>The case file.</Documentation>
      </StringVectorProperty>
      @ports@
      @channels@
      @series@
      <Hints>
        <ReaderFactory extensions="ini" file_description="Barolag case"/>
        @display@
      </Hints>
    </BarolagRunProxy>
  </ProxyGroup>
</ServerManagerConfiguration>
