<!-- Settings are bound by reflection, and Akka makes its own parts from their names, so a trimmer must leave these whole. -->
<linker>
  <assembly fullname="Akka" preserve="all" />
  <assembly fullname="Tapper.Actors" preserve="all" />
  <assembly fullname="Tapper.Configuration" preserve="all" />
  <assembly fullname="Tapper.Core" preserve="all" />
  <assembly fullname="Tapper.Reporters" preserve="all" />
</linker>
