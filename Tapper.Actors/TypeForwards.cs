using System.Runtime.CompilerServices;
using Tapping;

// Programs that were compiled when these types were in this assembly look for them here.
[assembly: TypeForwardedTo(typeof(ActorOptions))]
[assembly: TypeForwardedTo(typeof(HttpOptions))]
[assembly: TypeForwardedTo(typeof(IgnoreOptions))]
[assembly: TypeForwardedTo(typeof(MissingContext))]
[assembly: TypeForwardedTo(typeof(ReporterList))]
[assembly: TypeForwardedTo(typeof(TapperConfigurationException))]
[assembly: TypeForwardedTo(typeof(TracerOptions))]
[assembly: TypeForwardedTo(typeof(ViewerOptions))]
