"""What an author adds to a document: client, logo, introduction and conclusions."""
