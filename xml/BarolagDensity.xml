<ServerManagerConfiguration>
  <ProxyGroup name="filters">
    <BarolagProxy name="BarolagDensity" label="Barolag Density" class="vtkBarolagDensity">
      <Documentation short_help="Reconstructs the density and the pressure force of any points.">
        Gives each point a Laguerre cell that holds its mass, and with it a continuous density
        and the pressure force. On a saved particles series it uses the run's own settings. The
        domain is the saved run's, or else the points' bounds with a margin of half their
        spacing, unless you give one. For a density that spans orders of magnitude, use Barolag
        Laguerre Diagram.
      </Documentation>
      <InputProperty name="Input" command="SetInputConnection">
        <ProxyGroupDomain name="groups"><Group name="sources"/><Group name="filters"/></ProxyGroupDomain>
        <DataTypeDomain name="input_type"><DataType value="vtkDataSet"/></DataTypeDomain>
        <InputArrayDomain name="scalars" attribute_type="point" number_of_components="1"
            optional="1"/>
        <Documentation>Points in space, or in a plane of constant x, y or z.</Documentation>
      </InputProperty>
      <StringVectorProperty name="MassArray" label="Mass Array" command="SetInputArrayToProcess"
          number_of_elements="5" element_types="0 0 0 0 2" default_values="0;0;0;0;Automatic"
          default_values_delimiter=";">
        <ArrayListDomain name="array_list" attribute_type="Scalars" input_domain_name="scalars"
            none_string="Automatic">
          <RequiredProperties><Property name="Input" function="Input"/></RequiredProperties>
        </ArrayListDomain>
        <Documentation>
          Automatic takes the array called mass, or else equal masses that add up to 1.
        </Documentation>
      </StringVectorProperty>
      <DoubleVectorProperty name="Epsilon" label="Epsilon" command="SetNumberUnlessZero"
          initial_string="scheme.epsilon" number_of_elements="1" default_values="0">
        <DoubleRangeDomain name="range" min="0"/>
        <Documentation>
          The regularization: larger is smoother. 0 takes the saved run's, or an automatic one.
        </Documentation>
      </DoubleVectorProperty>
      <DoubleVectorProperty name="Exponent" label="Exponent" command="SetNumberUnlessZero"
          initial_string="model.exponent" number_of_elements="1" default_values="0">
        <DoubleRangeDomain name="range" min="0"/>
        <Documentation>
          m &gt;= 1 in the pressure law P = k rho^m. 0 takes the saved run's, or 2.
        </Documentation>
      </DoubleVectorProperty>
      <DoubleVectorProperty name="Coefficient" label="Coefficient" command="SetNumberUnlessZero"
          initial_string="model.coefficient" number_of_elements="1" default_values="0">
        <DoubleRangeDomain name="range" min="0"/>
        <Documentation>
          k in the pressure law P = k rho^m. 0 takes the saved run's, or 1.
        </Documentation>
      </DoubleVectorProperty>
      <DoubleVectorProperty name="Tolerance" label="Tolerance" command="SetNumberUnlessZero"
          initial_string="scheme.tolerance" number_of_elements="1" default_values="0"
          panel_visibility="advanced">
        <DoubleRangeDomain name="range" min="0"/>
        <Documentation>
          The largest relative error of a cell's mass. 0 takes the saved run's, or 1e-8.
        </Documentation>
      </DoubleVectorProperty>
      <PropertyGroup label="Model">
        <Property name="Epsilon"/>
        <Property name="Exponent"/>
        <Property name="Coefficient"/>
        <Property name="Tolerance"/>
      </PropertyGroup>
      @domain@
      @ports@
      <Hints>
        <ShowInMenu category="Barolag"/>
        @display@
      </Hints>
    </BarolagProxy>
  </ProxyGroup>
</ServerManagerConfiguration>
