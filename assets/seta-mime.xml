<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-seta-model">
    <comment>Seta model</comment>
    <sub-class-of type="text/plain"/>
    <icon name="seta"/>
    <glob pattern="*.ron"/>
  </mime-type>
</mime-info>
