<ServerManagerConfiguration>
  <ProxyGroup name="filters">
    <BarolagSettingsProxy name="BarolagSimulationFromData"
        label="Barolag Simulation From Data" class="vtkBarolagSimulationFromData">
      <Documentation short_help="Simulates with a dataset's arrays and outline.">
        A Barolag Simulation that takes fields from the input's arrays, and the input's outline
        as its domain. Where no array is chosen, the formula applies.
      </Documentation>
      <InputProperty name="Input" command="SetInputConnection">
        <ProxyGroupDomain name="groups"><Group name="sources"/><Group name="filters"/></ProxyGroupDomain>
        <DataTypeDomain name="input_type"><DataType value="vtkDataSet"/></DataTypeDomain>
        <InputArrayDomain name="scalars" attribute_type="any" number_of_components="1"
            optional="1"/>
        <InputArrayDomain name="vectors" attribute_type="any" number_of_components="2 3"
            optional="1"/>
        <Documentation>A flat or solid dataset, read at the start time.</Documentation>
      </InputProperty>
      <StringVectorProperty name="DensityArray" label="Density Array"
          command="SetInputArrayToProcess" number_of_elements="5" element_types="0 0 0 0 2"
          default_values="0;0;0;0;None" default_values_delimiter=";">
        <ArrayListDomain name="array_list" attribute_type="Scalars" input_domain_name="scalars"
            none_string="None">
          <RequiredProperties><Property name="Input" function="Input"/></RequiredProperties>
        </ArrayListDomain>
        <Documentation>Density or depth at the start, in place of Density.</Documentation>
      </StringVectorProperty>
      <StringVectorProperty name="VelocityArray" label="Velocity Array"
          command="SetInputArrayToProcess" number_of_elements="5" element_types="0 0 0 0 2"
          default_values="1;0;0;0;None" default_values_delimiter=";">
        <ArrayListDomain name="array_list" attribute_type="Scalars" input_domain_name="vectors"
            none_string="None">
          <RequiredProperties><Property name="Input" function="Input"/></RequiredProperties>
        </ArrayListDomain>
        <Documentation>Velocity at the start of an Euler flow.</Documentation>
      </StringVectorProperty>
      <StringVectorProperty name="BedArray" label="Bed Array" command="SetInputArrayToProcess"
          number_of_elements="5" element_types="0 0 0 0 2" default_values="2;0;0;0;None"
          default_values_delimiter=";">
        <ArrayListDomain name="array_list" attribute_type="Scalars" input_domain_name="scalars"
            none_string="None">
          <RequiredProperties><Property name="Input" function="Input"/></RequiredProperties>
        </ArrayListDomain>
        <Documentation>Height of the bed, in place of Bed. It needs Gravity.</Documentation>
      </StringVectorProperty>
      <StringVectorProperty name="PotentialArray" label="Potential Array"
          command="SetInputArrayToProcess" number_of_elements="5" element_types="0 0 0 0 2"
          default_values="3;0;0;0;None" default_values_delimiter=";">
        <ArrayListDomain name="array_list" attribute_type="Scalars" input_domain_name="scalars"
            none_string="None">
          <RequiredProperties><Property name="Input" function="Input"/></RequiredProperties>
        </ArrayListDomain>
        <Documentation>Potential energy of a unit of mass, in place of Potential.</Documentation>
      </StringVectorProperty>
      <StringVectorProperty name="MobilityArray" label="Mobility Array"
          command="SetInputArrayToProcess" number_of_elements="5" element_types="0 0 0 0 2"
          default_values="4;0;0;0;None" default_values_delimiter=";">
        <ArrayListDomain name="array_list" attribute_type="Scalars" input_domain_name="scalars"
            none_string="None">
          <RequiredProperties><Property name="Input" function="Input"/></RequiredProperties>
        </ArrayListDomain>
        <Documentation>Permeability of a gradient flow's ground, in place of Mobility.</Documentation>
      </StringVectorProperty>
      <IntVectorProperty name="UseOutline" label="Use Outline" command="SetUseOutline"
          number_of_elements="1" default_values="1">
        <BooleanDomain name="bool"/>
        <Documentation>
          The input's outline is the domain: any flat shape with holes, an extrusion of one along
          z, or a convex solid.
        </Documentation>
      </IntVectorProperty>
      <PropertyGroup label="From the Input">
        <Property name="DensityArray"/>
        <Property name="VelocityArray"/>
        <Property name="BedArray"/>
        <Property name="PotentialArray"/>
        <Property name="MobilityArray"/>
        <Property name="UseOutline"/>
      </PropertyGroup>
      @model@
      @domain@
      @boundary@
      @run@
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
