"""What a `proved` verdict trusts. Only the rules in this folder can make a `Fact`, and none of them searches."""
