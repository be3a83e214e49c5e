<!-- AddTapper finds this package, and the viewer writes its JSON, by reflection, so a trimmer must leave it whole. -->
<linker>
  <assembly fullname="Tapper.AspNetCore" preserve="all" />
</linker>
