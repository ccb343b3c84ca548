<?xml version="1.0" encoding="UTF-8"?>
<!-- What goes into target/keycloak-redwire-VERSION.tar.gz. -->
<assembly xmlns="http://maven.apache.org/ASSEMBLY/2.2.0">
  <id>archive</id>
  <formats><format>tar.gz</format></formats>
  <files>
    <file>
      <source>scripts/redwire</source>
      <outputDirectory>bin</outputDirectory>
      <fileMode>0755</fileMode>
    </file>
    <file>
      <source>target/redwire.jar</source>
      <outputDirectory>lib</outputDirectory>
    </file>
    <file>
      <source>providers/keycloak-redwire.jar</source>
      <outputDirectory>providers</outputDirectory>
    </file>
    <file>
      <source>target/SHA256SUMS</source>
      <fileMode>0644</fileMode>
    </file>
  </files>
  <fileSets>
    <!-- Not a <file>, which must exist: Maven skips the CycloneDX plugin when it is offline. -->
    <fileSet>
      <directory>target</directory>
      <outputDirectory/>
      <includes><include>bom.cdx.json</include></includes>
    </fileSet>
    <fileSet>
      <includes>
        <include>LICENSE</include>
        <include>README.md</include>
        <include>docs/**</include>
        <include>examples/**</include>
        <include>docker/start-reddb</include>
        <include>themes/messages/**</include>
      </includes>
    </fileSet>
  </fileSets>
</assembly>
