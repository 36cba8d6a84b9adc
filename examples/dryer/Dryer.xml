<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://www.plcopen.org/xml/tc6_0201">
  <fileHeader companyName="m2m" productName="m2m" productVersion="1" creationDateTime="2026-01-01T00:00:00"/>
  <contentHeader name="Dryer">
    <coordinateInfo>
      <fbd>
        <scaling x="10" y="10"/>
      </fbd>
      <ld>
        <scaling x="10" y="10"/>
      </ld>
      <sfc>
        <scaling x="10" y="10"/>
      </sfc>
    </coordinateInfo>
  </contentHeader>
  <types>
    <dataTypes/>
    <pous>
      <pou name="Dryer" pouType="program">
        <interface>
          <inputVars>
            <variable name="H">
              <type>
                <BOOL/>
              </type>
            </variable>
          </inputVars>
          <outputVars>
            <variable name="D">
              <type>
                <BOOL/>
              </type>
            </variable>
          </outputVars>
          <localVars>
            <variable name="RunOn">
              <type>
                <derived name="TOF"/>
              </type>
            </variable>
          </localVars>
        </interface>
        <body>
          <FBD>
            <inVariable localId="1">
              <position x="20" y="20"/>
              <connectionPointOut/>
              <expression>H</expression>
            </inVariable>
            <inVariable localId="2">
              <position x="20" y="50"/>
              <connectionPointOut/>
              <expression>T#1s</expression>
            </inVariable>
            <block localId="1000" typeName="TOF" instanceName="RunOn">
              <position x="250" y="20"/>
              <inputVariables>
                <variable formalParameter="IN">
                  <connectionPointIn>
                    <connection refLocalId="1"/>
                  </connectionPointIn>
                </variable>
                <variable formalParameter="PT">
                  <connectionPointIn>
                    <connection refLocalId="2"/>
                  </connectionPointIn>
                </variable>
              </inputVariables>
              <inOutVariables/>
              <outputVariables>
                <variable formalParameter="Q">
                  <connectionPointOut/>
                </variable>
              </outputVariables>
            </block>
            <outVariable localId="3">
              <position x="600" y="120"/>
              <connectionPointIn>
                <connection refLocalId="1000" formalParameter="Q"/>
              </connectionPointIn>
              <expression>D</expression>
            </outVariable>
          </FBD>
        </body>
      </pou>
    </pous>
  </types>
  <instances>
    <configurations/>
  </instances>
</project>
