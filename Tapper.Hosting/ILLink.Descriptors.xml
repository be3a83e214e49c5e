<!-- Packages announce themselves by an attribute of this one, so a trimmer must leave it whole. -->
<linker>
  <assembly fullname="Tapper.Hosting" preserve="all" />
</linker>
