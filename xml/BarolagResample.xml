<ServerManagerConfiguration>
  <ProxyGroup name="filters">
    <BarolagResampleProxy name="BarolagResample" label="Barolag Resample"
        class="vtkBarolagResample">
      <Documentation short_help="Puts a run's fields on a regular grid.">
        Interpolates a run on a regular grid. The grid depends only on the domain, so it is the
        same at all times and for all runs in that domain, and their arrays can be subtracted.
      </Documentation>
      <InputProperty name="Input" command="SetInputConnection">
        <ProxyGroupDomain name="groups"><Group name="sources"/><Group name="filters"/></ProxyGroupDomain>
        <DataTypeDomain name="input_type"><DataType value="vtkDataSet"/></DataTypeDomain>
        <Documentation>A run, one of its channels, or any other flat or solid mesh.</Documentation>
      </InputProperty>
      <StringVectorProperty name="Box" label="Box" command="SetBox" number_of_elements="1">
        <Documentation>
          xmin xmax ymin ymax, and zmin zmax in 3D. If it is empty, the grid covers the run's
          domain, or else the input's bounds.
        </Documentation>
      </StringVectorProperty>
      <IntVectorProperty name="Dimensions" label="Dimensions" command="SetDimensions"
          number_of_elements="3" default_values="0 0 0">
        <IntRangeDomain name="range" min="0 0 0"/>
        <Documentation>
          The number of points along each axis. Where it is 0, the cells are made about square.
        </Documentation>
      </IntVectorProperty>
      <Hints>
        <ShowInMenu category="Barolag"/>
        <Representation view="RenderView" type="Surface"/>
      </Hints>
    </BarolagResampleProxy>
  </ProxyGroup>
</ServerManagerConfiguration>
