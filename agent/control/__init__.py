"""The controller. Tags and the time go in; writes, plan requests and events come out."""
