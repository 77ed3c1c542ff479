<ServerManagerConfiguration>
  <ProxyGroup name="filters">
    <BarolagProxy name="BarolagLaguerreDiagram" label="Barolag Laguerre Diagram"
        class="vtkBarolagLaguerreDiagram">
      <Documentation short_help="The Voronoi or Laguerre cells of points, and their density.">
        Divides a domain among points: by distance, by given weights, or so that each cell has a
        given volume. If the points have masses, as in a snapshot from SPH or N-body, it gives
        their density, over any range. The domain is the saved run's, or else the points' bounds
        with a margin of half their spacing, unless you give one.
      </Documentation>
      <InputProperty name="Input" command="SetInputConnection">
        <ProxyGroupDomain name="groups"><Group name="sources"/><Group name="filters"/></ProxyGroupDomain>
        <DataTypeDomain name="input_type"><DataType value="vtkDataSet"/></DataTypeDomain>
        <InputArrayDomain name="scalars" attribute_type="point" number_of_components="1"
            optional="1"/>
        <Documentation>Points in space, or in a plane of constant x, y or z.</Documentation>
      </InputProperty>
      <StringVectorProperty name="WeightArray" label="Weight Array"
          command="SetInputArrayToProcess" number_of_elements="5" element_types="0 0 0 0 2"
          default_values="0;0;0;0;None" default_values_delimiter=";">
        <ArrayListDomain name="array_list" attribute_type="Scalars" input_domain_name="scalars"
            none_string="None">
          <RequiredProperties><Property name="Input" function="Input"/></RequiredProperties>
        </ArrayListDomain>
        <Documentation>
          w in |x - x_i|^2 - w_i, which is least in the cell of point i. Cells may be empty.
        </Documentation>
      </StringVectorProperty>
      <StringVectorProperty name="VolumeArray" label="Volume Array"
          command="SetInputArrayToProcess" number_of_elements="5" element_types="0 0 0 0 2"
          default_values="1;0;0;0;None" default_values_delimiter=";">
        <ArrayListDomain name="array_list" attribute_type="Scalars" input_domain_name="scalars"
            none_string="None">
          <RequiredProperties><Property name="Input" function="Input"/></RequiredProperties>
        </ArrayListDomain>
        <Documentation>
          The size of each cell, scaled to fill the domain, in place of weights.
        </Documentation>
      </StringVectorProperty>
      <StringVectorProperty name="MassArray" label="Mass Array" command="SetInputArrayToProcess"
          number_of_elements="5" element_types="0 0 0 0 2" default_values="2;0;0;0;Automatic"
          default_values_delimiter=";">
        <ArrayListDomain name="array_list" attribute_type="Scalars" input_domain_name="scalars"
            none_string="Automatic">
          <RequiredProperties><Property name="Input" function="Input"/></RequiredProperties>
        </ArrayListDomain>
        <Documentation>
          Automatic takes the array called mass. If there is none, the density is 1.
        </Documentation>
      </StringVectorProperty>
      <IntVectorProperty name="Smoothing" label="Smoothing" command="SetSmoothing"
          number_of_elements="1" default_values="1">
        <IntRangeDomain name="range" min="0"/>
        <Documentation>
          The rings of neighbours over which the density is averaged. With 0 it is each cell's
          mass over its volume.
        </Documentation>
      </IntVectorProperty>
      @domain@
      @ports@
      <Hints>
        <ShowInMenu category="Barolag"/>
        @display@
      </Hints>
    </BarolagProxy>
  </ProxyGroup>
</ServerManagerConfiguration>
