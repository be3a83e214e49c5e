using Xunit.Abstractions;
using Xunit.Sdk;

namespace Tapping;

/// <summary>A test that is skipped if its class takes a server that is not installed. It works for inherited tests too.</summary>
[XunitTestCaseDiscoverer("Tapping." + nameof(ServerFactDiscoverer), "Tapper.Tests")]
internal sealed class ServerFactAttribute : FactAttribute;

public sealed class ServerFactDiscoverer(IMessageSink messages) : FactDiscoverer(messages)
{
    protected override IXunitTestCase CreateTestCase(ITestFrameworkDiscoveryOptions discoveryOptions, ITestMethod testMethod, IAttributeInfo factAttribute)
    {
        Type tests = testMethod.TestClass.Class.ToRuntimeType();
        string missing = tests.IsAssignableTo(typeof(IClassFixture<PostgresServer>)) && !PostgresServer.IsInstalled ? "PostgreSQL"
            : tests.IsAssignableTo(typeof(IClassFixture<RabbitServer>)) && !RabbitServer.IsInstalled ? "RabbitMQ"
            : null;
        return missing is null
            ? base.CreateTestCase(discoveryOptions, testMethod, factAttribute)
            : new XunitSkippedDataRowTestCase(
                DiagnosticMessageSink, TestMethodDisplay.ClassAndMethod, TestMethodDisplayOptions.None, testMethod, $"{missing} is not installed.");
    }
}
