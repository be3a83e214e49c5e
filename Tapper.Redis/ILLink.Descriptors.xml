<!-- AddTapper finds this package by reflection, so a trimmer must leave it whole. -->
<linker>
  <assembly fullname="Tapper.Redis" preserve="all" />
</linker>
