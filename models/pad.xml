<?xml version="1.0" encoding="UTF-8"?>
<!-- An L-shaped pad at 310 m with its banks, for hill.asc. -->
<LandXML xmlns="http://www.landxml.org/schema/LandXML-1.2" version="1.2">
  <Units><Metric linearUnit="meter" areaUnit="squareMeter" volumeUnit="cubicMeter"/></Units>
  <Surfaces>
    <Surface name="pad">
      <Definition surfType="TIN">
        <Pnts>
          <P id="1">5200090.00 500110.00 310.00</P>
          <P id="2">5200090.00 500200.00 310.00</P>
          <P id="3">5200125.00 500200.00 310.00</P>
          <P id="4">5200125.00 500155.00 310.00</P>
          <P id="5">5200165.00 500155.00 310.00</P>
          <P id="6">5200165.00 500110.00 310.00</P>
          <P id="7">5200078.00 500098.00 301.50</P>
          <P id="8">5200078.00 500212.00 303.59</P>
          <P id="9">5200137.00 500212.00 307.30</P>
          <P id="10">5200137.00 500167.00 305.22</P>
          <P id="11">5200177.00 500167.00 306.85</P>
          <P id="12">5200177.00 500098.00 306.69</P>
        </Pnts>
        <Faces>
          <F>1 2 3</F>
          <F>1 3 4</F>
          <F>1 4 5</F>
          <F>1 5 6</F>
          <F>7 8 2</F>
          <F>7 2 1</F>
          <F>8 9 3</F>
          <F>8 3 2</F>
          <F>9 10 4</F>
          <F>9 4 3</F>
          <F>10 11 5</F>
          <F>10 5 4</F>
          <F>11 12 6</F>
          <F>11 6 5</F>
          <F>12 7 1</F>
          <F>12 1 6</F>
          <F i="1">9 11 10</F>
        </Faces>
      </Definition>
    </Surface>
  </Surfaces>
</LandXML>
