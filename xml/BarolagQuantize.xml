<ServerManagerConfiguration>
  <ProxyGroup name="filters">
    <BarolagProxy name="BarolagQuantize" label="Barolag Quantize" class="vtkBarolagQuantize">
      <Documentation short_help="Turns a density array into particles of equal mass.">
        Places particles of equal mass so that they best represent a density, and gives their
        cells within the input's outline.
      </Documentation>
      <InputProperty name="Input" command="SetInputConnection">
        <ProxyGroupDomain name="groups"><Group name="sources"/><Group name="filters"/></ProxyGroupDomain>
        <DataTypeDomain name="input_type"><DataType value="vtkDataSet"/></DataTypeDomain>
        <InputArrayDomain name="arrays" attribute_type="any" optional="1"/>
        <Documentation>A flat or solid dataset, or an image.</Documentation>
      </InputProperty>
      <StringVectorProperty name="DensityArray" label="Density Array"
          command="SetInputArrayToProcess" number_of_elements="5" element_types="0 0 0 0 2"
          default_values="0;0;0;0;Automatic" default_values_delimiter=";">
        <ArrayListDomain name="array_list" attribute_type="Scalars" input_domain_name="arrays"
            none_string="Automatic">
          <RequiredProperties><Property name="Input" function="Input"/></RequiredProperties>
        </ArrayListDomain>
        <Documentation>
          The density, nowhere negative. Of several components, the magnitude. Automatic takes the
          array called density, else the active scalars, else the first array.
        </Documentation>
      </StringVectorProperty>
      <IntVectorProperty name="Particles" label="Particles" command="SetNumber"
          initial_string="initial.particles" number_of_elements="1" default_values="4096">
        <IntRangeDomain name="range" min="1"/>
        <Documentation>N, the number of particles of equal mass.</Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="Seed" label="Seed" command="SetNumber"
          initial_string="initial.seed" number_of_elements="1" default_values="0"
          panel_visibility="advanced">
        <IntRangeDomain name="range" min="0"/>
        <Documentation>Picks one of the equally good placings of the particles.</Documentation>
      </IntVectorProperty>
      <DoubleVectorProperty name="Epsilon" label="Epsilon" command="SetNumberUnlessZero"
          initial_string="scheme.epsilon" number_of_elements="1" default_values="0"
          panel_visibility="advanced">
        <DoubleRangeDomain name="range" min="0"/>
        <Documentation>
          The regularization of the cells and the density: larger is smoother. 0 is automatic.
        </Documentation>
      </DoubleVectorProperty>
      @ports@
      <Hints>
        <ShowInMenu category="Barolag"/>
        @display@
      </Hints>
    </BarolagProxy>
  </ProxyGroup>
</ServerManagerConfiguration>
